package dev.keyway.proxy.bridge;

import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.link.SubscriptionFilter;
import dev.keyway.proxy.upstream.link.UpstreamMessage;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.BufferOverflowStrategy;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** An older client's GET stream, and the resources that it has subscribed to. An update that finds no stream open is lost. */
final class ClientSubscriptions {
    private static final int MOST_WAITING = 64;

    private final Map<String, Disposable> subscriptions = new ConcurrentHashMap<>();
    private final AtomicReference<FluxSink<UpstreamMessage>> stream = new AtomicReference<>();

    private volatile boolean closed;

    /** No message may go to two streams, so a new one ends the one before. */
    Flux<UpstreamMessage> open(Flux<UpstreamMessage> general) {
        Flux<UpstreamMessage> updates = Flux.<UpstreamMessage>create(
                        sink -> Optional.ofNullable(stream.getAndSet(sink)).ifPresent(FluxSink::complete))
                .onBackpressureBuffer(MOST_WAITING, dropped -> {}, BufferOverflowStrategy.DROP_OLDEST);
        return Flux.merge(1, updates.materialize(), general.materialize()).dematerialize();
    }

    /** Gives whether the upstream will report on the resource. The changes begin with its acknowledgement. */
    Mono<Boolean> subscribe(String uri, Flux<UpstreamMessage> changes) {
        unsubscribe(uri);
        if (subscriptions.size() >= NotificationStreams.MOST_RESOURCES) {
            throw JsonRpcException.refused(
                    "too_many_subscriptions",
                    "One session follows " + NotificationStreams.MOST_RESOURCES + " resources at most.");
        }
        Sinks.One<Boolean> accepted = Sinks.one();
        Disposable.Swap subscription = Disposables.swap();
        subscriptions.put(uri, subscription);
        if (closed) { // a batch may have held the request back until after the session's end
            unsubscribe(uri);
            throw JsonRpcException.unknownSession();
        }
        subscription.update(changes.doFinally(any -> {
                    subscriptions.remove(uri, subscription);
                    accepted.tryEmitValue(false);
                })
                .subscribe(
                        received -> {
                            if (!received.is(McpProtocol.ACKNOWLEDGED)) {
                                Optional.ofNullable(stream.get()).ifPresent(sink -> sink.next(received));
                            } else if (SubscriptionFilter.in(received.message())
                                    .uris()
                                    .isEmpty()) {
                                unsubscribe(uri);
                            } else {
                                accepted.tryEmitValue(true);
                            }
                        },
                        accepted::tryEmitError));
        return accepted.asMono();
    }

    void unsubscribe(String uri) {
        Optional.ofNullable(subscriptions.remove(uri)).ifPresent(Disposable::dispose);
    }

    int count() {
        return subscriptions.size();
    }

    void close() {
        closed = true;
        subscriptions.keySet().forEach(this::unsubscribe);
        Optional.ofNullable(stream.get()).ifPresent(FluxSink::complete);
    }
}
