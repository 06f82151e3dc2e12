package dev.keyway.testkit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * An upstream's provider of the strictest kind: it rotates refresh tokens and revokes the grant when one comes back.
 * Each authorization is approved at once, for a new account.
 */
public final class ScriptedProvider extends ScriptedServer {
    public static final String METADATA = "/.well-known/oauth-authorization-server";

    /** A client that is registered from the start. */
    public static final String CLIENT_ID = "pre-registered";

    public static final String CLIENT_SECRET = "pre-registered secret+/";

    private static final class Grant {
        final String account;
        final String client;
        String refreshToken = "";
        Instant refreshExpiresAt = Instant.MAX;
        boolean revoked;

        Grant(String account, String client) {
            this.account = account;
            this.client = client;
        }
    }

    private record Access(Grant grant, Instant expiresAt) {}

    private final Clock clock;
    private final Map<String, String> clientSecrets = new HashMap<>();
    private final Map<String, SampleRequest> codes = new HashMap<>();
    private final Map<String, Grant> byRefreshToken = new HashMap<>();
    private final Map<String, Access> byAccessToken = new HashMap<>();
    private volatile Duration lifetime = Duration.ofHours(1);
    private volatile Optional<Duration> refreshLifetime = Optional.empty();
    private volatile ObjectNode lastIssued = SampleResponse.object();
    private volatile boolean rotates = true;
    private int accounts;

    public ScriptedProvider(Clock clock) {
        this.clock = clock;
        server.on(METADATA, request -> SampleResponse.json(200, metadata()));
        server.on("/register", this::register);
        server.on("/authorize", this::authorize);
        server.on("/token", this::token);
        server.on("/revoke", this::revoke);
        clientSecrets.put(CLIENT_ID, CLIENT_SECRET);
    }

    public ObjectNode metadata() {
        ObjectNode metadata = SampleResponse.object()
                .put("issuer", origin())
                .put("authorization_endpoint", origin() + "/authorize")
                .put("token_endpoint", origin() + "/token")
                .put("registration_endpoint", origin() + "/register")
                .put("revocation_endpoint", origin() + "/revoke")
                .put("device_authorization_endpoint", origin() + "/device")
                .put("authorization_response_iss_parameter_supported", true);
        metadata.putArray("code_challenge_methods_supported").add("S256");
        metadata.putArray("grant_types_supported").add("authorization_code").add("refresh_token");
        return metadata;
    }

    /** How long the access tokens issued from now on last. */
    public void lifetime(Duration accessTokens) {
        lifetime = accessTokens;
    }

    /** From now on it does not rotate them. */
    public void keepRefreshTokens() {
        rotates = false;
    }

    /** How long an unused refresh token lasts. The provider says so in refresh_expires_in. */
    public void refreshLifetime(Duration refreshTokens) {
        refreshLifetime = Optional.of(refreshTokens);
    }

    @Override
    public void reset() {
        super.reset();
        lifetime = Duration.ofHours(1);
        refreshLifetime = Optional.empty();
    }

    /** A token response for a new account, for scripts that decide a grant themselves. */
    public synchronized ObjectNode tokens() {
        return issue(new Grant("account-" + ++accounts, CLIENT_ID));
    }

    /** Has the token endpoint answer as usual, and then changes the answer. */
    public void rewriteTokens(Function<ObjectNode, SampleResponse> change) {
        script("/token", request -> {
            SampleResponse usual = token(request);
            return usual.status() == 200 ? change.apply(lastIssued) : usual;
        });
    }

    public synchronized Optional<String> account(String accessToken) {
        return Optional.ofNullable(byAccessToken.get(accessToken))
                .filter(access -> !access.grant().revoked && access.expiresAt().isAfter(clock.instant()))
                .map(access -> access.grant().account);
    }

    /** The access tokens stop working early; the refresh tokens still do. */
    public synchronized void dropAccessTokens() {
        byAccessToken.clear();
    }

    public synchronized void revoke(String account) {
        byRefreshToken.values().stream()
                .filter(grant -> grant.account.equals(account))
                .forEach(grant -> grant.revoked = true);
    }

    public synchronized void forgetLastClient() {
        clientSecrets.remove(last("/authorize").parameter("client_id"));
    }

    public String lastAccessToken() {
        return lastIssued.path("access_token").asText();
    }

    public List<SampleRequest> refreshes() {
        return requests("/token").stream()
                .filter(request -> request.parameter("grant_type").equals("refresh_token"))
                .toList();
    }

    private synchronized SampleResponse register(SampleRequest request) {
        String id = "client-" + UUID.randomUUID();
        clientSecrets.put(id, "secret-" + UUID.randomUUID());
        return SampleResponse.json(
                201, ((ObjectNode) request.json()).put("client_id", id).put("client_secret", clientSecrets.get(id)));
    }

    private synchronized SampleResponse authorize(SampleRequest request) {
        String code = "code-" + UUID.randomUUID();
        codes.put(code, request);
        return SampleResponse.redirect(
                request.parameter("redirect_uri"),
                Map.of("code", code, "state", request.parameter("state"), "iss", origin()));
    }

    private synchronized SampleResponse token(SampleRequest request) {
        Optional<String> client = client(request);
        if (client.isEmpty()) {
            return SampleResponse.oauthError(401, "invalid_client");
        }
        Optional<Grant> grant = switch (request.parameter("grant_type")) {
            case "refresh_token" -> refreshed(request);
            case "client_credentials" -> Optional.of(new Grant("service", client.get()));
            default -> redeemed(request);
        };
        return grant.filter(found -> found.client.equals(client.get()))
                .map(found -> SampleResponse.json(200, issue(found)))
                .orElseGet(() -> SampleResponse.oauthError(400, "invalid_grant"));
    }

    private synchronized SampleResponse revoke(SampleRequest request) {
        Optional.ofNullable(byRefreshToken.get(request.parameter("token"))).ifPresent(grant -> grant.revoked = true);
        byAccessToken.remove(request.parameter("token"));
        return client(request).isPresent()
                ? SampleResponse.empty(200)
                : SampleResponse.oauthError(401, "invalid_client");
    }

    private Optional<String> client(SampleRequest request) {
        String id = request.parameter("client_id");
        String secret = request.parameter("client_secret");
        if (!request.header("Authorization").isEmpty()) {
            try {
                ClientSecretBasic basic = ClientSecretBasic.parse(request.header("Authorization"));
                id = basic.getClientID().getValue();
                secret = basic.getClientSecret().getValue();
            } catch (ParseException e) {
                return Optional.empty();
            }
        }
        return secret.equals(clientSecrets.get(id)) ? Optional.of(id) : Optional.empty();
    }

    private Optional<Grant> redeemed(SampleRequest request) {
        return Optional.ofNullable(codes.remove(request.parameter("code")))
                .filter(asked -> Stream.of("redirect_uri", "resource")
                        .allMatch(name -> asked.parameter(name).equals(request.parameter(name))))
                .filter(asked -> asked.parameter("code_challenge").isEmpty()
                        || asked.parameter("code_challenge")
                                .equals(CodeChallenge.compute(
                                                CodeChallengeMethod.parse(asked.parameter("code_challenge_method")),
                                                new CodeVerifier(request.parameter("code_verifier")))
                                        .getValue()))
                .map(asked -> new Grant("account-" + ++accounts, asked.parameter("client_id")));
    }

    private Optional<Grant> refreshed(SampleRequest request) {
        String token = request.parameter("refresh_token");
        Optional<Grant> grant = Optional.ofNullable(byRefreshToken.get(token));
        grant.ifPresent(found -> found.revoked |= !found.refreshToken.equals(token));
        return grant.filter(found -> !found.revoked && found.refreshExpiresAt.isAfter(clock.instant()));
    }

    private ObjectNode issue(Grant grant) {
        String accessToken = "upstream-access-" + UUID.randomUUID();
        byAccessToken.put(accessToken, new Access(grant, clock.instant().plus(lifetime)));
        grant.refreshToken =
                rotates || grant.refreshToken.isEmpty() ? "upstream-refresh-" + UUID.randomUUID() : grant.refreshToken;
        byRefreshToken.put(grant.refreshToken, grant);
        grant.refreshExpiresAt = refreshLifetime.map(clock.instant()::plus).orElse(Instant.MAX);
        ObjectNode tokens = SampleResponse.object()
                .put("access_token", accessToken)
                .put("token_type", "Bearer")
                .put("expires_in", lifetime.toSeconds())
                .put("refresh_token", grant.refreshToken);
        refreshLifetime.ifPresent(length -> tokens.put("refresh_expires_in", length.toSeconds()));
        lastIssued = tokens;
        return tokens;
    }
}
