package dev.keyway.proxy.bridge;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.link.Ask;
import dev.keyway.proxy.link.Heard;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.Texts;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.Optional;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A route as one MCP server, whatever its upstreams speak and however many they are. */
@Singleton
final class Hub {
    private final Guard guard;

    Hub(Guard guard) {
        this.guard = guard;
    }

    /** Its {@code capabilities}, {@code serverInfo} and {@code instructions}. */
    Mono<Raw> greeting(Caller caller) {
        View view = caller.view();
        Mono<Raw> greeting = view.route().aggregate()
                ? Mono.just(Aggregate.GREETING)
                : caller.member(view.only()).greeting(caller.target(view.only()));
        return greeting.map(known -> Raw.OBJECT
                .with(
                        "capabilities",
                        known.get("capabilities").isObject()
                                ? Profile.withoutTasks(known.get("capabilities"))
                                : Raw.OBJECT)
                .with(
                        "serverInfo",
                        known.get("serverInfo").isObject()
                                ? known.get("serverInfo")
                                : Mcp.KEYWAY.with("title", view.route().slug()))
                .with("instructions", known.get("instructions")));
    }

    /** What is said during the request, and last its response. */
    Flux<Heard> request(Caller caller, Envelope.Message request, @Nullable String logLevel) {
        return Flux.defer(() -> {
            if (!caller.view().route().aggregate()) {
                return onward(caller, request, logLevel);
            }
            Optional<Kind> listed = Kind.listedBy(request.method());
            if (listed.isPresent()) {
                return Aggregate.list(caller, listed.get(), request.raw()).map(Heard::of);
            }
            return Aggregate.connectedBy(caller.view(), request.is(Mcp.CALL) ? request.name() : null)
                    .map(connection -> Aggregate.connect(caller, connection)
                            .map(result -> Heard.of(Rpc.result(request.id(), result)))
                            .flux()
                            .switchIfEmpty(Flux.defer(() -> onward(caller, request, logLevel))))
                    .orElseGet(() -> onward(caller, request, logLevel));
        });
    }

    /** For a request that has waited for a person: fails unless it is still allowed, and its names mean what they meant to the earlier view. */
    Mono<Caller> confirm(Caller earlier, Envelope.Message request) {
        return earlier.now()
                .flatMap(now -> guard.check(now.view(), request, now::target).map(use -> {
                    if (!Guard.meaning(now.view(), request).equals(Guard.meaning(earlier.view(), request))) {
                        throw RpcFault.accessChanged();
                    }
                    return now;
                }));
    }

    static Flux<Heard> unknown(Raw request) {
        return Flux.just(Heard.of(Rpc.error(
                request.get("id"),
                RpcFault.METHOD_NOT_FOUND,
                "This route has no method \"" + Texts.line(Rpc.method(request), 100) + "\".")));
    }

    private Flux<Heard> onward(Caller caller, Envelope.Message request, @Nullable String logLevel) {
        return Eager.thenMany(guard.check(caller.view(), request, caller::target), use -> send(caller, use, logLevel));
    }

    private static Flux<Heard> send(Caller caller, Guard.Use use, @Nullable String logLevel) {
        Connection connection = use.connection();
        if (connection == null || Rpc.method(use.message()).startsWith("tasks/")) {
            return unknown(use.message());
        }
        // A server that has not advertised tasks ignores the wish for one.
        Raw message = Rpc.editParams(use.message(), params -> params.without("task"));
        return caller.member(connection)
                .request(
                        caller.view(),
                        new Ask(caller.target(connection).checking(use.check()), message, caller.headers(), logLevel));
    }
}
