package dev.keyway.proxy.mcp;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.upstream.Target;

/** A call that has passed every check at the door. */
@SuppressWarnings("ArrayRecordComponent") // calls are never compared, and the body is not worth a copy
record Admitted(Call call, ActiveToken token, View view, byte[] body) {
    Inbound inbound() {
        return call.inbound;
    }

    Envelope envelope() {
        return call.envelope;
    }

    Target target(Connection connection) {
        return new Target(
                connection, token.subject(), inbound().cause(), inbound().loop(), call.upstreamTime);
    }

    /** On a relay route. */
    Target target() {
        return target(view.only());
    }
}
