package dev.keyway.proxy.jsonrpc;

import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.catalog.Connection;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;

/** A call that the proxy answers itself, with an HTTP status and a JSON-RPC error. */
public final class JsonRpcException extends RuntimeException {
    public static final int PARSE_ERROR = -32700;
    public static final int INVALID_REQUEST = -32600;
    public static final int METHOD_NOT_FOUND = -32601;
    public static final int INVALID_PARAMS = -32602;
    public static final int INTERNAL_ERROR = -32603;
    public static final int HEADER_MISMATCH = -32020;
    public static final int MISSING_CAPABILITY = -32021;
    public static final int UNSUPPORTED_REVISION = -32022;

    /** MCP 2025-11-25's "URL elicitation required". 2026-07-28 forbids it, so there Keyway uses the next. */
    public static final int URL_ELICITATION_REQUIRED = -32042;

    public static final int CONNECT_REQUIRED = -31042;
    public static final int RATE_LIMITED = -31029;

    /** The member of that error's data that says how many seconds to wait. */
    public static final String RETRY_AFTER = "retryAfter";

    /** How far a call to an upstream had come. */
    public enum Stage implements LowerCaseEnum {
        CREDENTIAL,
        DETECTION,
        HANDSHAKE,
        REQUEST,
        REPLY
    }

    private final HttpStatus status;
    private final int code;
    private final String reason;
    private final JsonSlice data;
    private final @Nullable UpstreamFailure failure;

    /** The reason is a word for the call's event. */
    public JsonRpcException(HttpStatus status, int code, String reason, String message, JsonSlice data) {
        this(status, code, reason, message, data, null);
    }

    private JsonRpcException(
            HttpStatus status,
            int code,
            String reason,
            String message,
            JsonSlice data,
            @Nullable UpstreamFailure failure) {
        super(message, null, false, false);
        this.failure = failure;
        this.status = status;
        this.code = code;
        this.reason = reason;
        this.data = data;
    }

    public JsonRpcException(HttpStatus status, int code, String reason, String message) {
        this(status, code, reason, message, JsonSlice.ABSENT);
    }

    public static JsonRpcException invalid(HttpStatus status, String reason, String message) {
        return new JsonRpcException(status, INVALID_REQUEST, reason, message);
    }

    /** The status is 200, because clients take a 403 as a reason to authorize again. */
    public static JsonRpcException refused(String reason, String message) {
        return new JsonRpcException(HttpStatus.OK, INVALID_PARAMS, reason, message);
    }

    public static JsonRpcException malformed(JsonSlice.Malformed malformed) {
        return invalid(HttpStatus.BAD_REQUEST, "invalid_request", "The message is " + malformed.getMessage() + ".");
    }

    /** 404 is what makes a client start a new session. */
    public static JsonRpcException unknownSession() {
        return invalid(HttpStatus.NOT_FOUND, "unknown_session", "This session is unknown. Initialize again.");
    }

    public static JsonRpcException mismatch(String header) {
        return new JsonRpcException(
                HttpStatus.BAD_REQUEST,
                HEADER_MISMATCH,
                "header_mismatch",
                "The " + header + " header is missing or does not match the body.");
    }

    /** Something is wrong with the upstream or its credential. */
    public static JsonRpcException upstream(
            Connection connection, Stage stage, UpstreamFailure failure, String message) {
        return new JsonRpcException(
                HttpStatus.BAD_GATEWAY,
                INTERNAL_ERROR,
                failure.word(),
                "Keyway cannot call " + connection.name() + " (stage: " + stage.word() + "). " + message,
                JsonSlice.OBJECT.with("connection", connection.name()).with("stage", stage.word()),
                failure);
    }

    public static JsonRpcException timeout(Connection connection, Stage stage) {
        return upstream(
                connection,
                stage,
                UpstreamFailure.UPSTREAM_TIMEOUT,
                "It stayed silent for longer than its timeout allows."
                        + (stage == Stage.REQUEST || stage == Stage.REPLY ? " The call may have run." : ""));
    }

    public static JsonRpcException unreadable(Connection connection, JsonSlice.Malformed malformed) {
        return upstream(
                connection,
                Stage.REPLY,
                UpstreamFailure.UPSTREAM_MALFORMED,
                "It sent a message that is " + malformed.getMessage() + ".");
    }

    public static JsonRpcException rateLimited(String reason, String message, long seconds) {
        return new JsonRpcException(
                HttpStatus.TOO_MANY_REQUESTS,
                RATE_LIMITED,
                reason,
                message + " Try again in " + seconds + " s.",
                JsonSlice.OBJECT.with(RETRY_AFTER, JsonSlice.of(seconds)));
    }

    public static JsonRpcException busy(String reason, String message) {
        return new JsonRpcException(HttpStatus.SERVICE_UNAVAILABLE, INTERNAL_ERROR, reason, message);
    }

    public static JsonRpcException accessChanged() {
        return busy(
                "access_changed",
                "The route, its upstream, your personas or a rule changed while the call waited. It was not sent. Try again.");
    }

    /** For a call that was under way when its caller lost access. */
    public static JsonRpcException stopped(String reason) {
        return refused(
                reason,
                "Keyway stopped this call, because your access was suspended, ended or changed, or could not be confirmed. The call may have run. Your next call will say more.");
    }

    public static JsonRpcException stopping(String advice) {
        return busy("keyway_stopping", "Keyway is stopping. " + advice);
    }

    public HttpStatus status() {
        return status;
    }

    public int code() {
        return code;
    }

    public String reason() {
        return reason;
    }

    public JsonSlice data() {
        return data;
    }

    public boolean is(UpstreamFailure other) {
        return failure == other;
    }

    public boolean isForbidden() {
        return is(UpstreamFailure.UPSTREAM_FORBIDDEN);
    }

    public boolean isBreak() {
        return is(UpstreamFailure.UPSTREAM_BROKE);
    }

    public boolean isTimeout() {
        return is(UpstreamFailure.UPSTREAM_TIMEOUT);
    }

    public boolean isRateLimit() {
        return code == RATE_LIMITED;
    }

    public JsonSlice response(JsonSlice id) {
        return JsonRpc.error(id, code, getMessage(), data);
    }

    @Override
    public String getMessage() {
        return String.valueOf(super.getMessage());
    }
}
