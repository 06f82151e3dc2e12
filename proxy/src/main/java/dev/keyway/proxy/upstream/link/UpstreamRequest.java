package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.core.annotation.Nullable;
import java.util.Map;
import java.util.function.BooleanSupplier;

/** A request for one upstream. The level is the least severe at which the client wants log messages, if it wants any. The last says whether its caller may still use what it names. */
public record UpstreamRequest(
        UpstreamTarget target,
        JsonSlice message,
        Map<String, String> headers,
        @Nullable String logLevel,
        BooleanSupplier stillAllowed) {
    public UpstreamRequest(
            UpstreamTarget target, JsonSlice message, Map<String, String> headers, @Nullable String logLevel) {
        this(target, message, headers, logLevel, () -> true);
    }

    /** One that Keyway makes itself. */
    public static UpstreamRequest own(UpstreamTarget target, String method, JsonSlice params) {
        return new UpstreamRequest(target, JsonRpc.request(JsonSlice.of(0), method, params), Map.of(), null);
    }

    public UpstreamRequest withHeaders(Map<String, String> others) {
        return new UpstreamRequest(target, message, others, logLevel, stillAllowed);
    }
}
