package dev.keyway.proxy.bridge;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.cache.PinCache;
import dev.keyway.proxy.cache.Signals;
import dev.keyway.proxy.link.Heard;
import dev.keyway.proxy.link.Interest;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.proxy.upstream.Upstreams;
import dev.keyway.runtime.catalog.CatalogCache;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.retry.Retry;

/** What belongs to no request, from all of a route's upstreams, and the changes of lists that Keyway itself makes. */
@Singleton
final class Changes {
    static final int MOST_RESOURCES = 200;

    private static final String CATALOG = "catalog";
    private static final Flux<Heard> LISTS_CHANGED = Flux.fromIterable(Interest.LIST_CHANGES.keySet())
            .map(method -> Heard.of(Rpc.notification(method, Raw.ABSENT)));

    private final Signals<String> edits = new Signals<>();
    private final CatalogCache catalog;
    private final Upstreams upstreams;
    private final PinCache pins;

    Changes(CatalogCache catalog, Upstreams upstreams, PinCache pins) {
        this.catalog = catalog;
        this.upstreams = upstreams;
        this.pins = pins;
        catalog.onChange(() -> edits.changed(CATALOG));
    }

    /** First an acknowledgement, once each upstream has answered or had its time. Resources go by the names that the client knows. */
    Flux<Heard> listen(Caller caller, Interest interest) {
        if (interest.uris().size() > MOST_RESOURCES) {
            throw RpcFault.refused(
                    "too_many_subscriptions", "One stream follows " + MOST_RESOURCES + " resources at most.");
        }
        interest.uris().forEach(uri -> Guard.require(caller.view(), Kind.RESOURCE, uri));
        return edits.follow(CATALOG)
                .map(any -> View.of(
                        catalog,
                        catalog.route(caller.token().route()).orElseThrow(RpcFault::unknownSession),
                        caller.token()))
                .distinctUntilChanged()
                .index()
                .switchMap(view -> {
                    Flux<Heard> all = all(caller.seeing(view.getT2()), interest);
                    return view.getT1() == 0 ? all : listsChanged(interest).concatWith(all.skip(1));
                });
    }

    private Flux<Heard> all(Caller caller, Interest interest) {
        View view = caller.view();
        Set<String> followed = ConcurrentHashMap.newKeySet();
        List<Mono<Void>> attempts = new ArrayList<>();
        List<Flux<Heard>> feeds = new ArrayList<>();
        for (Connection connection : view.connections()) {
            Interest own = new Interest(
                    interest.general(),
                    interest.uris().stream()
                            .flatMap(uri -> view.resolve(Kind.RESOURCE, uri).stream())
                            .filter(item -> item.connection().equals(connection) && view.allows(Kind.RESOURCE, item))
                            .map(View.Item::name)
                            .toList());
            if (view.reaches(connection)
                    && view.isAgreed(connection)
                    && (own.general() || !own.uris().isEmpty())) {
                Sinks.Empty<Void> tried = Sinks.empty();
                attempts.add(tried.asMono());
                feeds.add(one(caller, connection, own, uris -> {
                    uris.forEach(uri -> followed.add(view.show(Kind.RESOURCE, new View.Item(connection, uri))));
                    tried.tryEmitEmpty();
                }));
                if (View.blocks(connection)) {
                    feeds.add(pins.follow(connection.name()).skip(1).concatMap(any -> listsChanged(interest)));
                }
            }
        }
        Mono<Heard> acknowledgement = Mono.when(attempts)
                .timeout(view.route().listTimeout(), Mono.empty(), caller.loop())
                .then(Mono.fromSupplier(() -> new Interest(
                                interest.general(),
                                interest.uris().stream()
                                        .filter(followed::contains)
                                        .toList())
                        .acknowledgement()));
        Flux<Heard> merged = Flux.fromIterable(feeds).flatMap(Function.identity(), Math.max(1, feeds.size()), 1);
        return Flux.mergeSequential(List.of(acknowledgement, merged), 2, 1);
    }

    /** It never fails. The lists have changed whenever the upstream is connected, disconnected, or back after a break. */
    private Flux<Heard> one(Caller caller, Connection connection, Interest interest, Consumer<List<String>> tried) {
        // A stream may outlive its token. It follows the catalog, and OpenStreams cuts it.
        Target target = caller.target(connection).unchecked();
        AtomicBoolean missed = new AtomicBoolean();
        Flux<Heard> listening = Flux.defer(() -> caller.member(connection).listen(caller.view(), target, interest))
                .concatMap(
                        heard -> {
                            if (!heard.is(Mcp.ACKNOWLEDGED)) {
                                return Flux.just(heard);
                            }
                            tried.accept(Interest.in(heard.message()).uris());
                            return missed.getAndSet(false) ? listsChanged(interest) : Flux.empty();
                        },
                        1)
                .concatWith(Mono.error(IOException::new))
                .doOnError(any -> {
                    missed.set(true);
                    tried.accept(List.of());
                })
                .retryWhen(Retry.backoff(Long.MAX_VALUE, Duration.ofSeconds(1))
                        .maxBackoff(Duration.ofSeconds(30))
                        .scheduler(caller.loop()));
        Flux<Heard> unconnected = Flux.<Heard>never().doOnSubscribe(any -> tried.accept(List.of()));
        return upstreams
                .connected(target)
                .index()
                .switchMap(connected -> (connected.getT1() == 0 ? Flux.<Heard>empty() : listsChanged(interest))
                        .concatWith(connected.getT2() ? listening : unconnected));
    }

    private static Flux<Heard> listsChanged(Interest interest) {
        return interest.general() ? LISTS_CHANGED : Flux.empty();
    }
}
