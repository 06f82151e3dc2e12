package dev.keyway.standalone.signin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Callers without a browser: machine clients, and clients that the IdP admits with an ID-JAG. */
class UnattendedTest extends SharedStack {
    private static final String JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";

    @Test
    void aMachineClientReachesItsRoutesOnlyAndHasItsGroups() {
        TestResponse job = admin("POST", "clients", "{'routes': ['open'], 'groups': ['jobs']}");
        TestResponse tokens = token(job, "client_credentials", Map.of());

        assertThat(tokens.at("/refresh_token")).isEmpty();
        assertThat(call("open", tokens)).isEqualTo(200);
        assertThat(call("keyed", tokens)).isEqualTo(401);
        assertOAuthError(
                token(job, "client_credentials", Map.of("resource", ORIGIN + "/mcp/keyed")), 400, "invalid_target");
        assertThat(admin("clients/" + job.at("/client_id")).body()).doesNotContain(job.at("/client_secret"));
        assertThat(admin("subjects?limit=1000").json().get("items"))
                .filteredOn(found -> found.get("sub").asText().equals(job.at("/client_id")))
                .extracting(found -> found.get("groups").toString())
                .containsExactly("[\"jobs\"]");
    }

    @Test
    void aNewSecretOrADeletionEndsItsTokens() {
        TestResponse job = admin("POST", "clients", "{'routes': ['open']}");
        TestResponse tokens = token(job, "client_credentials", Map.of());
        assertThat(call("open", tokens)).isEqualTo(200);
        String path = "clients/" + job.at("/client_id");

        admin("PUT", path, "{'routes': ['open'], 'client_secret': 'another-secret-0123456789'}");
        await().atMost(SOON).until(() -> call("open", tokens) == 401);
        assertOAuthError(token(job, "client_credentials", Map.of()), 401, "invalid_client");

        TestResponse second = token(job, "client_credentials", Map.of("client_secret", "another-secret-0123456789"));
        assertThat(call("open", second)).isEqualTo(200);
        assertThat(admin("DELETE", path, "").status()).isEqualTo(204);
        await().atMost(SOON).until(() -> call("open", second) == 401);
    }

    @Test
    void aChangeThatLeavesTheSecretOutDoesNotMakeAClientPublic() {
        String uris = "{'redirect_uris': ['https://app.example/cb']";
        String path = "clients/"
                + admin("POST", "clients", uris + ", 'client_secret': 'a-secret-0123456789'}")
                        .at("/client_id");

        assertThat(admin("PUT", path, uris + "}").at("/token_endpoint_auth_method"))
                .isEqualTo("client_secret_basic");
        assertThat(admin("PUT", path, uris + ", 'token_endpoint_auth_method': 'none'}")
                        .at("/token_endpoint_auth_method"))
                .isEqualTo("none");
    }

    @Test
    void aSecretWorksAsCurlSendsItAndWhatTheApiShowsCanBeSentBack() {
        String path = "clients/"
                + admin("POST", "clients", "{'routes': ['open'], 'client_secret': 'a+secret/0123456789='}")
                        .at("/client_id");
        String pair = admin(path).at("/client_id") + ":a+secret/0123456789=";
        String editor = "clients/"
                + admin("POST", "clients", "{'redirect_uris': ['https://app.example/cb']}")
                        .at("/client_id");

        assertThat(Stream.of(path, editor)
                        .map(shown -> admin("PUT", shown, admin(shown).body()).status()))
                .containsOnly(200);
        assertThat(admin("PUT", path, "{'routes': ['open'], 'client_secret': null}")
                        .body())
                .contains("cannot be removed");
        assertThat(TestRequest.form(ORIGIN + "/oauth/token", Map.of("grant_type", "client_credentials"))
                        .header("Authorization", "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8)))
                        .send()
                        .status())
                .isEqualTo(200);
    }

    @Test
    void nobodyMakesThemselvesAMachineClient() {
        TestResponse registered =
                TestRequest.json("POST", ORIGIN + "/oauth/register", """
                {"redirect_uris": ["https://app.example/cb"], "token_endpoint_auth_method": "client_secret_post",
                 "grant_types": ["authorization_code", "client_credentials"]}""").send();

        assertOAuthError(
                token(registered, "client_credentials", Map.of("resource", ORIGIN + "/mcp/open")),
                400,
                "unauthorized_client");
        assertThat(admin("POST", "clients", "{'grant_types': ['client_credentials']}")
                        .body())
                .contains("Name the routes");
        assertThat(admin("POST", "clients", "{'routes': ['nowhere']}").body()).contains("no route is named");
    }

    @Test
    void anIdJagAdmitsItsClientOnceAndWithoutAPage() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + JWT_BEARER + "']}");
        Supplier<JWTClaimsSet.Builder> jag = () -> new JWTClaimsSet.Builder()
                .issuer(IDP.issuer())
                .subject(browser.account())
                .audience(ORIGIN)
                .claim("resource", ORIGIN + "/mcp/open")
                .claim("client_id", client.at("/client_id"));
        String type = "oauth-id-jag+jwt";
        Duration life = Duration.ofMinutes(5);
        for (String bad : List.of(
                IDP.stamps().sign("JWT", life, jag.get()),
                IDP.stamps().sign(type, life.negated(), jag.get()),
                IDP.stamps().sign(type, life, jag.get().audience("https://other.example")),
                IDP.stamps().sign(type, life, jag.get().audience(ORIGIN + "/oauth/token")),
                IDP.stamps().sign(type, life, jag.get().audience(ORIGIN + "/oauth/revoke")),
                IDP.stamps().sign(type, life, jag.get().issuer("https://other.example")),
                IDP.stamps().sign(type, life, jag.get().claim("client_id", "another")),
                new SampleJwtSigner(SampleJwtSigner.newKey(), CLOCK).sign(type, life, jag.get()))) {
            assertOAuthError(token(client, JWT_BEARER, Map.of("assertion", bad)), 400, "invalid_grant");
        }
        assertOAuthError(
                token(
                        client,
                        JWT_BEARER,
                        Map.of(
                                "assertion",
                                IDP.stamps().sign(type, life, jag.get().claim("cnf", Map.of("jkt", "a-key"))))),
                400,
                "invalid_dpop_proof");
        Map<String, String> good = Map.of("assertion", IDP.stamps().sign(type, life, jag.get()));

        assertThat(call("open", token(client, JWT_BEARER, good))).isEqualTo(200);
        assertThat(event("token.issued").get("client").asText()).isEqualTo(client.at("/client_id"));
        assertOAuthError(token(client, JWT_BEARER, good), 400, "invalid_grant");
    }

    private static TestResponse token(TestResponse client, String grantType, Map<String, String> more) {
        Map<String, String> form = new HashMap<>(Map.of(
                "grant_type",
                grantType,
                "client_id",
                client.at("/client_id"),
                "client_secret",
                client.at("/client_secret")));
        form.putAll(more);
        return TestRequest.form(ORIGIN + "/oauth/token", form).send();
    }

    private static int call(String slug, TestResponse tokens) {
        assertThat(tokens.status()).as(tokens.body()).isEqualTo(200);
        return new ManualMcpClient(ORIGIN, slug, "")
                .post("ping", "{}")
                .bearer(tokens.at("/access_token"))
                .send()
                .status();
    }
}
