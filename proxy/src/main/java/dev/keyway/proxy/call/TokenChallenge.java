package dev.keyway.proxy.call;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.crypto.DpopProof;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;

/** A call without a usable token (RFC 6750 §3, RFC 9449 §7.1). */
public final class TokenChallenge extends RuntimeException {
    private final @Nullable String error;
    private final String reason;
    private final boolean dpop;

    private TokenChallenge(@Nullable String error, String reason, boolean dpop, String description) {
        super(description, null, false, false);
        this.error = error;
        this.reason = reason;
        this.dpop = dpop;
    }

    /** How every client begins; it gets no error code and no event. */
    public static TokenChallenge noToken() {
        return new TokenChallenge(
                null,
                "no_token",
                false,
                "This route needs an access token. MCP clients get one by following WWW-Authenticate.");
    }

    public static TokenChallenge invalid(String reason, String description) {
        return new TokenChallenge("invalid_token", reason, false, description);
    }

    public static TokenChallenge needsProof(String description) {
        return new TokenChallenge("invalid_token", "dpop_required", true, description);
    }

    public static TokenChallenge unbound() {
        return needsProof("This token is not bound to a key. Get one with a DPoP proof.");
    }

    public static TokenChallenge badProof(String description) {
        return new TokenChallenge("invalid_dpop_proof", "invalid_dpop_proof", true, description);
    }

    boolean isOrdinary() {
        return error == null;
    }

    String reason() {
        return reason;
    }

    /** For a call whose response has begun, and can no longer be a 401. */
    JsonRpcException asFault() {
        return JsonRpcException.invalid(HttpStatus.OK, reason, String.valueOf(getMessage()));
    }

    /** The description is one of Keyway's own, without quotes. */
    MutableHttpResponse<?> answer(String origin, Route route) {
        String where = "resource_metadata=\"" + origin + "/.well-known/oauth-protected-resource" + route.path()
                + "\", scope=\"" + Route.SCOPE + "\"";
        String problem = error == null ? "" : ", error=\"" + error + "\", error_description=\"" + getMessage() + "\"";
        return HttpResponse.unauthorized()
                .header(
                        HttpHeaders.WWW_AUTHENTICATE,
                        dpop || route.requireDpop()
                                ? "DPoP " + where + problem + ", algs=\"" + String.join(" ", DpopProof.ALGORITHMS)
                                        + "\""
                                : "Bearer " + where + problem)
                .contentType(MediaType.APPLICATION_JSON)
                .body(("{\"error\":\"" + requireNonNullElse(error, "unauthorized") + "\",\"error_description\":\""
                                + getMessage() + "\"}")
                        .getBytes(UTF_8));
    }
}
