package dev.keyway.proxy.bridge;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.call.TokenChallenge;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.FilterChainSource;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.UpstreamTarget;
import dev.keyway.proxy.upstream.UpstreamTimer;
import dev.keyway.proxy.upstream.link.ClientProfile;
import dev.keyway.runtime.web.RefusalException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/**
 * One request to a bridged or aggregate route: who makes it, their filters, and the headers that go on with it.
 *
 * @param request the message that is being served; none on a GET stream
 */
public record BridgeRequestContext(
        ActiveToken token,
        FilterChain filters,
        FilterChainSource views,
        JsonRpcBody request,
        BridgeSession session,
        EventCause cause,
        Scheduler loop,
        UpstreamTimer time,
        Map<String, String> headers) {
    RouteView view() {
        return filters.view();
    }

    UpstreamTarget target(Connection connection) {
        return new UpstreamTarget(
                connection, token.subject(), token.groups(), cause, loop, time, views.unchanged(token, view()));
    }

    BridgedUpstream upstream(Connection connection) {
        return session.upstream(connection);
    }

    BridgedUpstream.ResponseFilter responseFilter() {
        return (target, message) -> filters.filterResponse(target, request, message);
    }

    ClientProfile profile() {
        return session.profile;
    }

    BridgeRequestContext asking(JsonRpcBody.Message message) {
        return new BridgeRequestContext(
                token, filters, views, JsonRpcBody.of(message), session, cause, loop, time, headers);
    }

    BridgeRequestContext withView(RouteView other) {
        return new BridgeRequestContext(
                token, views.chainFor(other), views, request, session, cause, loop, time, headers);
    }

    /** The caller after a wait for a person. Their client may have refreshed its token meanwhile, so the grant's newest counts. */
    Mono<BridgeRequestContext> reauthenticate() {
        return Mono.defer(() -> {
            ActiveToken latest = session.token();
            ActiveToken newest =
                    latest.grant().equals(token.grant()) && latest.expiresAt().isAfter(token.expiresAt())
                            ? latest
                            : token;
            return onEventLoop(views.current(newest))
                    .map(view -> new BridgeRequestContext(
                            newest, views.chainFor(view), views, request, session, cause, loop, time, headers));
        });
    }

    /** Whether the session's subject may still use what the request names. It holds on to the name only, since it may be kept for long. */
    BooleanSupplier stillAllows(FilteredRequest request) {
        ItemKind kind = ItemKind.usedBy(request.sent());
        Optional<RequestedName> name = Optional.ofNullable(request.sent().name())
                .flatMap(text -> view().resolve(kind, text).map(item -> new RequestedName(kind, text, item)));
        AccessCheck check = request.check();
        FilterChainSource source = views;
        BridgeSession held = session;
        RouteView earlier = view();
        return () -> {
            try {
                CompletableFuture<Boolean> checked = check.run();
                FilterChain now = source.chainFor(source.viewOf(held.token()));
                return checked.isDone()
                        && !checked.isCompletedExceptionally()
                        && name.map(used -> now.stillAllows(earlier, used)).orElse(true);
            } catch (TokenChallenge | JsonRpcException | RefusalException refused) {
                return false;
            }
        };
    }

    <T> Mono<T> onEventLoop(CompletableFuture<T> future) {
        Mono<T> value = Mono.fromFuture(future, true);
        return future.isDone() ? value : value.publishOn(loop);
    }
}
