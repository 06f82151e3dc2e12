package dev.keyway.proxy.bridge;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.policy.RouteViewSource;
import dev.keyway.proxy.upstream.UpstreamTarget;
import dev.keyway.proxy.upstream.UpstreamTimer;
import dev.keyway.proxy.upstream.link.ClientProfile;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** One request to a bridged or aggregate route: who makes it, what they may see, and the headers that go on with it. */
public record BridgeCaller(
        ActiveToken token,
        RouteView view,
        RouteViewSource views,
        BridgeSession session,
        EventCause cause,
        Scheduler loop,
        UpstreamTimer time,
        Map<String, String> headers) {
    UpstreamTarget target(Connection connection) {
        return new UpstreamTarget(connection, token.subject(), cause, loop, time, views.unchanged(token, view));
    }

    BridgedUpstream upstream(Connection connection) {
        return session.upstream(connection);
    }

    ClientProfile profile() {
        return session.profile;
    }

    BridgeCaller withView(RouteView other) {
        return new BridgeCaller(token, other, views, session, cause, loop, time, headers);
    }

    /** The caller after a wait for a person. Their client may have refreshed its token meanwhile, so the grant's newest counts. */
    Mono<BridgeCaller> reauthenticate() {
        return Mono.defer(() -> {
            ActiveToken latest = session.token();
            ActiveToken newest =
                    latest.grant().equals(token.grant()) && latest.expiresAt().isAfter(token.expiresAt())
                            ? latest
                            : token;
            CompletableFuture<RouteView> current = views.current(newest);
            Mono<RouteView> found = Mono.fromFuture(current, true);
            return (current.isDone() ? found : found.publishOn(loop))
                    .map(seen -> new BridgeCaller(newest, seen, views, session, cause, loop, time, headers));
        });
    }
}
