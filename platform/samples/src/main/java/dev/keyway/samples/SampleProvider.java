package dev.keyway.samples;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** An OAuth and OpenID provider for public clients on loopback. Whoever types a name is that account. */
public final class SampleProvider {
    /** The one account that is in {@link #ADMIN_GROUP}. */
    public static final String ADMIN = "admin";

    public static final String ADMIN_GROUP = "platform-admins";

    /** The one account that is in {@link #AUDITOR_GROUP}. */
    public static final String AUDITOR = "auditor";

    public static final String AUDITOR_GROUP = "security";

    private static final Map<String, List<String>> GROUPS =
            Map.of(ADMIN, List.of(ADMIN_GROUP), AUDITOR, List.of(AUDITOR_GROUP));

    private static final Duration ACCESS_LIFETIME = Duration.ofMinutes(10);
    private static final String FORM = """
            <p>This is part of the Keyway demo. Any name will do, and there is no password.</p>
            %s<form method="post">
            <label>Account <input name="account" value="demo" required autofocus maxlength="40"></label>
            <button>Continue</button>
            </form>
            """;
    private static final String ROLES =
            "<p>Sign in as <strong>%s</strong> to manage Keyway, or as <strong>%s</strong> to read its portal.</p>"
                    .formatted(ADMIN, AUDITOR);

    /** The claim that holds when a grant began, in milliseconds. */
    private static final String GRANTED_AT = "granted_at";

    private final String issuer;
    private final String title;
    private final SampleJwtSigner signer;
    private final Map<String, Long> revokedAt = new ConcurrentHashMap<>();

    public SampleProvider(LoopbackServer server, String title, SampleJwtSigner signer) {
        this.issuer = server.url();
        this.title = title;
        this.signer = signer;
        server.on("/.well-known/openid-configuration", request -> metadata());
        server.on("/jwks", request -> SampleResponse.json(200, signer.publicKeys()));
        server.on("/register", this::register);
        server.on("/authorize", this::authorize);
        server.on("/token", this::token);
    }

    public String issuer() {
        return issuer;
    }

    /** Ends the grants that the account has made so far, with their access tokens. A restart forgets this. */
    public void revoke(String account) {
        revokedAt.put(account, signer.now().toEpochMilli());
    }

    /** The account that an access token for this resource belongs to. */
    Optional<String> account(String accessToken, String resource) {
        return signer.verify("at+jwt", accessToken)
                .filter(claims -> claims.getAudience().contains(resource))
                .filter(this::isLive)
                .map(JWTClaimsSet::getSubject);
    }

    private boolean isLive(JWTClaimsSet token) {
        Long revoked = revokedAt.get(token.getSubject());
        return revoked == null || (token.getClaim(GRANTED_AT) instanceof Long granted && granted > revoked);
    }

    private SampleResponse metadata() {
        return SampleResponse.json(200, """
                {"issuer": "ISSUER", "authorization_endpoint": "ISSUER/authorize", "token_endpoint": "ISSUER/token",
                 "registration_endpoint": "ISSUER/register", "jwks_uri": "ISSUER/jwks",
                 "response_types_supported": ["code"], "subject_types_supported": ["public"],
                 "grant_types_supported": ["authorization_code", "refresh_token"],
                 "token_endpoint_auth_methods_supported": ["none"], "code_challenge_methods_supported": ["S256"],
                 "id_token_signing_alg_values_supported": ["ES256"], "authorization_response_iss_parameter_supported": true}
                """.replace("ISSUER", issuer));
    }

    private SampleResponse register(SampleRequest request) {
        return request.json() instanceof ObjectNode metadata
                ? SampleResponse.json(
                        201,
                        metadata.put("client_id", UUID.randomUUID().toString())
                                .put("token_endpoint_auth_method", "none"))
                : SampleResponse.oauthError(400, "invalid_client_metadata");
    }

    private SampleResponse authorize(SampleRequest request) {
        String redirectUri = request.parameter("redirect_uri");
        if (!redirectUri.matches("http://(127\\.0\\.0\\.1|localhost)(:\\d+)?/[!-~]*")) {
            return SampleResponse.text(400, "text/plain", "This sample sends codes to loopback only.");
        }
        String account = request.parameter("account");
        if (!request.method().equals("POST") || !account.matches("\\P{Cc}{1,40}")) {
            return SamplePage.of(
                    title, FORM.formatted(request.parameter("scope").contains("openid") ? ROLES : ""));
        }
        JWTClaimsSet.Builder code = new JWTClaimsSet.Builder()
                .subject(account)
                .claim(GRANTED_AT, signer.now().toEpochMilli())
                .claim("auth_time", signer.now().getEpochSecond());
        Stream.of("client_id", "code_challenge", "nonce", "resource", "scope")
                .forEach(name -> code.claim(name, request.parameter(name)));
        return SampleResponse.redirect(
                redirectUri,
                Map.of(
                        "code",
                        signer.sign("code", Duration.ofMinutes(1), code),
                        "state",
                        request.parameter("state"),
                        "iss",
                        issuer));
    }

    private SampleResponse token(SampleRequest request) {
        Optional<JWTClaimsSet> grant = request.parameter("grant_type").equals("refresh_token")
                ? signer.verify("refresh", request.parameter("refresh_token"))
                : signer.verify("code", request.parameter("code"))
                        .filter(code ->
                                challenge(request.parameter("code_verifier")).equals(code.getClaim("code_challenge")));
        return grant.filter(claims -> request.parameter("client_id").equals(claims.getClaim("client_id")))
                .filter(this::isLive)
                .map(this::tokens)
                .orElseGet(() -> SampleResponse.oauthError(400, "invalid_grant"));
    }

    private static String challenge(String verifier) {
        return verifier.matches("[\\w.~-]{43,128}")
                ? CodeChallenge.compute(CodeChallengeMethod.S256, new CodeVerifier(verifier))
                        .getValue()
                : "no verifier";
    }

    private SampleResponse tokens(JWTClaimsSet grant) {
        String account = grant.getSubject();
        JWTClaimsSet.Builder access = new JWTClaimsSet.Builder()
                .subject(account)
                .claim(GRANTED_AT, grant.getClaim(GRANTED_AT))
                .audience(grant.getClaim("resource").toString());
        ObjectNode reply = SampleResponse.object()
                .put("token_type", "Bearer")
                .put("access_token", signer.sign("at+jwt", ACCESS_LIFETIME, access))
                .put("expires_in", ACCESS_LIFETIME.toSeconds())
                .put("refresh_token", signer.sign("refresh", Duration.ofDays(365), new JWTClaimsSet.Builder(grant)));
        if (grant.getClaim("scope").toString().contains("openid")) {
            reply.put(
                    "id_token",
                    signer.sign(
                            "JWT",
                            ACCESS_LIFETIME,
                            new JWTClaimsSet.Builder()
                                    .issuer(issuer)
                                    .subject(account)
                                    .audience(grant.getClaim("client_id").toString())
                                    .claim("nonce", grant.getClaim("nonce"))
                                    .claim("auth_time", grant.getClaim("auth_time"))
                                    .claim("name", account)
                                    .claim("groups", GROUPS.getOrDefault(account, List.of()))));
        }
        return SampleResponse.json(200, reply);
    }
}
