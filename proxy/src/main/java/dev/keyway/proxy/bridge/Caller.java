package dev.keyway.proxy.bridge;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.Cause;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.proxy.upstream.UpstreamTime;
import java.util.Map;
import reactor.core.scheduler.Scheduler;

/** One request to a bridged or aggregate route: who makes it, what they may see, and the headers that go on with it. */
public record Caller(
        ActiveToken token,
        View view,
        Conversation conversation,
        Cause cause,
        Scheduler loop,
        UpstreamTime time,
        Map<String, String> headers) {
    Target target(Connection connection) {
        return new Target(connection, token.subject(), cause, loop, time);
    }

    Member member(Connection connection) {
        return conversation.member(connection);
    }

    Profile profile() {
        return conversation.profile;
    }

    Caller seeing(View other) {
        return new Caller(token, other, conversation, cause, loop, time, headers);
    }
}
