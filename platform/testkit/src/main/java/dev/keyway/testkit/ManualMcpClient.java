package dev.keyway.testkit;

import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.keyway.samples.SampleResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** An MCP client whose every step a test takes by hand, for what an SDK would never send. */
public final class ManualMcpClient {
    private final String origin;
    private final String slug;
    private final String id;
    private final CodeVerifier verifier = new CodeVerifier();
    private String resource;
    private String accessToken = "";
    private String refreshToken = "";

    /** Registers itself. */
    public ManualMcpClient(String origin, String slug) {
        this(
                origin,
                slug,
                TestRequest.json(
                                "POST",
                                origin + "/oauth/register",
                                SampleResponse.object()
                                        .put("client_name", "Hand client")
                                        .put("redirect_uris", TextBrowser.CLIENT_CALLBACK))
                        .send()
                        .at("/client_id"));
    }

    public ManualMcpClient(String origin, String slug, String id) {
        this.origin = origin;
        this.slug = slug;
        this.id = id;
        this.resource = origin + "/mcp/" + slug;
    }

    /** For a Keyway whose public_url is not where it is reached. */
    public ManualMcpClient known(String publicUrl) {
        resource = publicUrl + "/mcp/" + slug;
        return this;
    }

    public String id() {
        return id;
    }

    public String url() {
        return origin + "/mcp/" + slug;
    }

    public String accessToken() {
        return accessToken;
    }

    public String refreshToken() {
        return refreshToken;
    }

    /** The changes are names and values; an empty value leaves a parameter out. */
    public String authorizeUrl(String... changes) {
        return origin + "/oauth/authorize/mcp/" + slug + "?"
                + TestRequest.encode(with(
                        changes,
                        "response_type",
                        "code",
                        "client_id",
                        id,
                        "redirect_uri",
                        TextBrowser.CLIENT_CALLBACK,
                        "state",
                        "some state&more",
                        "resource",
                        resource,
                        "code_challenge",
                        CodeChallenge.compute(CodeChallengeMethod.S256, verifier)
                                .getValue(),
                        "code_challenge_method",
                        "S256"));
    }

    public String code(TextBrowser browser, String decision) {
        TestResponse back = browser.decide(browser.open(authorizeUrl("prompt", "consent")), decision);
        String code = TestRequest.query(back.location()).get("code");
        if (back.status() / 100 != 3 || code == null) {
            throw new AssertionError(
                    "No code, but " + back.status() + " " + back.header("Location") + " " + back.text());
        }
        return code;
    }

    public TestRequest redemption(String code, String... changes) {
        return TestRequest.form(
                origin + "/oauth/token",
                with(
                        changes,
                        "grant_type",
                        "authorization_code",
                        "code",
                        code,
                        "client_id",
                        id,
                        "redirect_uri",
                        TextBrowser.CLIENT_CALLBACK,
                        "code_verifier",
                        verifier.getValue(),
                        "resource",
                        resource));
    }

    public TestResponse redeem(String code, String... changes) {
        return keep(redemption(code, changes).send());
    }

    public ManualMcpClient signIn(TextBrowser browser, String decision) {
        TestResponse tokens = redeem(code(browser, decision));
        if (tokens.status() != 200) {
            throw new AssertionError("No tokens, but " + tokens.body());
        }
        return this;
    }

    public TestResponse refresh(String token, String... changes) {
        return keep(TestRequest.form(
                        origin + "/oauth/token",
                        with(changes, "grant_type", "refresh_token", "refresh_token", token, "client_id", id))
                .send());
    }

    public TestResponse revoke(String token) {
        return TestRequest.form(origin + "/oauth/revoke", Map.of("token", token, "client_id", id))
                .send();
    }

    public TestRequest request(String method, String body) {
        return TestRequest.json(method, url(), body)
                .header("Accept", "application/json, text/event-stream")
                .bearer(accessToken);
    }

    public TestRequest post(String method, String params) {
        return request(
                "POST", "{\"jsonrpc\":\"2.0\",\"id\":7,\"method\":\"" + method + "\",\"params\":" + params + "}");
    }

    public TestResponse whoami() {
        return post("tools/call", "{\"name\":\"whoami\"}").send();
    }

    /** The upstream's account that a call arrives as. Fails unless the call succeeds. */
    public String upstreamAccount() {
        TestResponse answer = whoami();
        if (answer.status() != 200 || !answer.json().at("/result/account").isTextual()) {
            throw new AssertionError("The call failed: " + answer.status() + " " + answer.body());
        }
        return answer.at("/result/account");
    }

    private synchronized TestResponse keep(TestResponse tokens) {
        if (tokens.status() == 200) {
            accessToken = tokens.at("/access_token");
            refreshToken = tokens.at("/refresh_token");
        }
        return tokens;
    }

    private static Map<String, String> with(String[] changes, String... defaults) {
        Map<String, String> parameters = new HashMap<>();
        for (String[] pairs : List.of(defaults, changes)) {
            for (int i = 0; i < pairs.length; i += 2) {
                parameters.put(pairs[i], pairs[i + 1]);
            }
        }
        parameters.values().removeIf(String::isEmpty);
        return parameters;
    }
}
