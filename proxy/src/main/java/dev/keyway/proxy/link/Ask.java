package dev.keyway.proxy.link;

import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.upstream.Target;
import io.micronaut.core.annotation.Nullable;
import java.util.Map;

/** A request for one upstream. The level is the least severe at which the client wants log messages, if it wants any. */
public record Ask(
        Target target,
        Raw message,
        Map<String, String> headers,
        @Nullable String logLevel) {
    /** One that Keyway makes itself. */
    public static Ask own(Target target, String method, Raw params) {
        return new Ask(target, Rpc.request(Raw.of(0), method, params), Map.of(), null);
    }

    public Ask withHeaders(Map<String, String> others) {
        return new Ask(target, message, others, logLevel);
    }
}
