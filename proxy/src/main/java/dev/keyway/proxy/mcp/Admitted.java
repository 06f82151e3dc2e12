package dev.keyway.proxy.mcp;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.policy.ViewSource;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.Target;

/** A call that has passed every check at the door. Its check says whether it still would. */
@SuppressWarnings("ArrayRecordComponent") // calls are never compared, and the body is not worth a copy
record Admitted(
        Call call,
        ActiveToken token,
        View view,
        byte[] body,
        Connection upstream,
        ViewSource views,
        AccessCheck check) {
    /** A relay route has one upstream. On an aggregate this is only the first, until {@link #to} picks one. */
    Admitted(Call call, ActiveToken token, View view, byte[] body, ViewSource views) {
        this(call, token, view, body, view.only(), views, views.unchanged(token, view));
    }

    Admitted to(Connection connection) {
        return new Admitted(call, token, view, body, connection, views, check);
    }

    Admitted checking(AccessCheck more) {
        return new Admitted(call, token, view, body, upstream, views, check.and(more));
    }

    Inbound inbound() {
        return call.inbound;
    }

    Envelope envelope() {
        return call.envelope;
    }

    Target target(Connection connection) {
        return new Target(
                connection, token.subject(), inbound().cause(), inbound().loop(), call.upstreamTime, check);
    }

    Target target() {
        return target(upstream);
    }
}
