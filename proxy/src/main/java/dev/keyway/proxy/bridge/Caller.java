package dev.keyway.proxy.bridge;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.Cause;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.policy.ViewSource;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.proxy.upstream.UpstreamTime;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** One request to a bridged or aggregate route: who makes it, what they may see, and the headers that go on with it. */
public record Caller(
        ActiveToken token,
        View view,
        ViewSource views,
        Conversation conversation,
        Cause cause,
        Scheduler loop,
        UpstreamTime time,
        Map<String, String> headers) {
    Target target(Connection connection) {
        return new Target(connection, token.subject(), cause, loop, time, views.unchanged(token, view));
    }

    Member member(Connection connection) {
        return conversation.member(connection);
    }

    Profile profile() {
        return conversation.profile;
    }

    Caller seeing(View other) {
        return new Caller(token, other, views, conversation, cause, loop, time, headers);
    }

    /** The caller after a wait for a person. Their client may have refreshed its token meanwhile, so the grant's newest counts. */
    Mono<Caller> now() {
        return Mono.defer(() -> {
            ActiveToken latest = conversation.token();
            ActiveToken newest =
                    latest.grant().equals(token.grant()) && latest.expiresAt().isAfter(token.expiresAt())
                            ? latest
                            : token;
            CompletableFuture<View> current = views.current(newest);
            Mono<View> found = Mono.fromFuture(current, true);
            return (current.isDone() ? found : found.publishOn(loop))
                    .map(seen -> new Caller(newest, seen, views, conversation, cause, loop, time, headers));
        });
    }
}
