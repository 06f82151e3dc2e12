package dev.keyway.proxy.http;

import io.micronaut.core.io.buffer.ByteArrayBufferFactory;
import io.micronaut.http.ByteBodyHttpResponse;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MutableHttpHeaders;
import io.micronaut.http.MutableHttpRequest;
import io.micronaut.http.body.ByteBodyFactory;
import io.micronaut.http.client.RawHttpClient;
import io.netty.channel.Channel;
import jakarta.inject.Singleton;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import reactor.core.publisher.Mono;

/** Sends a request on: to an upstream, to another proxy, or to the service that owns its path. It uses the caller's event loop. */
@Singleton
public final class Hops {
    /** Where Micronaut's client notes the connection that it picked for a request. */
    private static final String CHANNEL = "netty_channel";

    private static final ByteBodyFactory BODIES = ByteBodyFactory.createDefault(ByteArrayBufferFactory.INSTANCE);

    private final RawHttpClient client;

    Hops(RawHttpClient client) {
        this.client = client;
    }

    /** Gives the reply when its head is there. Cancelling before then hangs up. */
    public Mono<Reply> send(MutableHttpRequest<?> request, byte[] body) {
        return Mono.create(sink -> {
            AtomicBoolean settled = new AtomicBoolean();
            AtomicBoolean arrived = new AtomicBoolean();
            sink.onCancel(() -> {
                settled.set(true);
                // Only the connection's own thread can know that it has not gone back to the pool, and on to another
                // request.
                channelOf(request)
                        .ifPresent(channel -> channel.eventLoop().execute(() -> {
                            if (!arrived.get()) {
                                var unused = channel.close();
                            }
                        }));
            });
            Mono.from(client.exchange(request, BODIES.adapt(body), null))
                    .subscribe(
                            response -> {
                                arrived.set(true);
                                Reply reply = new Reply(
                                        (ByteBodyHttpResponse<?>) response,
                                        channelOf(request).orElseThrow());
                                if (settled.compareAndSet(false, true)) {
                                    sink.success(reply);
                                } else {
                                    reply.discard();
                                }
                            },
                            failure -> {
                                arrived.set(true);
                                if (settled.compareAndSet(false, true)) {
                                    sink.error(failure);
                                }
                            });
        });
    }

    /** Of a request that failed: false if it never had a connection, and so cannot have run. */
    public static boolean mayHaveArrived(HttpRequest<?> request) {
        return channelOf(request).isPresent();
    }

    /** Copies the headers whose lower-case names pass. */
    public static void copy(HttpHeaders from, MutableHttpHeaders to, Predicate<String> passes) {
        from.forEachValue((name, value) -> {
            if (passes.test(name.toLowerCase(Locale.ROOT))) {
                to.add(name, value);
            }
        });
    }

    /** Whether a reply's header, named in lower case, means something beyond the connection that it came on. */
    public static boolean isEndToEnd(String header) {
        return switch (header) {
            case "connection",
                    "keep-alive",
                    "transfer-encoding",
                    "content-length",
                    "date",
                    "x-request-id",
                    "x-content-type-options" -> false;
            default -> true;
        };
    }

    private static Optional<Channel> channelOf(HttpRequest<?> request) {
        return request.getAttribute(CHANNEL).map(Channel.class::cast);
    }
}
