package dev.keyway.proxy.http;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.net.HostList;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.body.AvailableByteBody;
import io.micronaut.http.body.ByteBody;
import io.micronaut.http.server.netty.NettyHttpRequest;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import java.io.ByteArrayOutputStream;
import java.nio.channels.ClosedChannelException;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** A request from outside, and the channel that it came on. */
public final class Inbound {
    public static final String REQUEST_ID = "X-Request-Id";

    /** The body passed its limit. */
    public static final class TooLarge extends RuntimeException {
        TooLarge() {
            super(null, null, false, false);
        }
    }

    private final NettyHttpRequest<?> request;
    private final Cause cause;
    private final Scheduler loop;

    public Inbound(NettyHttpRequest<?> request, Cause cause) {
        this.request = request;
        this.cause = cause;
        this.loop = Schedulers.fromExecutorService(channel().eventLoop());
    }

    public static Inbound fromOutside(NettyHttpRequest<?> request, HostList trustedProxies, String origin) {
        // An id needs no secrecy, and the secure generator takes a lock.
        ThreadLocalRandom random = ThreadLocalRandom.current();
        return new Inbound(
                request,
                new Cause(
                        Cause.Trigger.REQUEST,
                        new UUID(random.nextLong(), random.nextLong()).toString(),
                        sourceAddress(request, trustedProxies),
                        origin,
                        null));
    }

    public HttpRequest<?> request() {
        return request;
    }

    /** The configured origin that it was made to. */
    public String origin() {
        return requireNonNull(cause.origin());
    }

    /** May be called from any thread. */
    public void hangUp() {
        var unused = channel().close();
    }

    public boolean isOpen() {
        return channel().isActive();
    }

    public Cause cause() {
        return cause;
    }

    public @Nullable String header(String name) {
        return request.getHeaders().get(name);
    }

    /** The whole body, or a future that fails with {@link TooLarge} as soon as that is known. */
    public CompletableFuture<byte[]> body(int limit) {
        ByteBody body = request.byteBody();
        if (body.expectedLength().orElse(0) > limit) {
            return CompletableFuture.failedFuture(new TooLarge());
        }
        if (body instanceof AvailableByteBody available) {
            return CompletableFuture.completedFuture(available.toByteArray());
        }
        return Flux.from(body.toByteArrayPublisher())
                .collect(ByteArrayOutputStream::new, (all, part) -> {
                    if (part.length > limit - all.size()) {
                        throw new TooLarge();
                    }
                    all.writeBytes(part);
                })
                .map(ByteArrayOutputStream::toByteArray)
                .toFuture();
    }

    /** Goes on, on this request's event loop. A future that is already done costs no hand-over. */
    public <T> CompletableFuture<T> resume(CompletableFuture<T> future) {
        return future.isDone()
                ? future
                : future.whenCompleteAsync((value, failure) -> {}, channel().eventLoop());
    }

    /** The same for a value that may come on any thread. */
    public <T> Mono<T> resume(Mono<T> value) {
        return value.flatMap(one -> channel().eventLoop().inEventLoop()
                ? Mono.just(one)
                : Mono.just(one).publishOn(loop));
    }

    public Scheduler loop() {
        return loop;
    }

    /** Completes when the client hangs up. */
    @SuppressWarnings("FutureReturnValueIgnored") // Netty returns futures from calls that cannot usefully fail
    public Mono<Boolean> departure() {
        return Mono.create(sink -> {
            ChannelFutureListener listener = closed -> sink.success(true);
            sink.onDispose(() -> channel().closeFuture().removeListener(listener));
            channel().closeFuture().addListener(listener);
        });
    }

    /** Gives up on the work, and fails, if the client hangs up first. */
    public <T> CompletableFuture<T> whileOpen(Mono<T> work) {
        return work.takeUntilOther(departure())
                .switchIfEmpty(Mono.error(ClosedChannelException::new))
                .toFuture();
    }

    NettyHttpRequest<?> netty() {
        return request;
    }

    Channel channel() {
        return request.getChannelHandlerContext().channel();
    }

    /** The nearest address that is not a trusted proxy. Whatever stands further left is the client's own claim. */
    private static String sourceAddress(HttpRequest<?> request, HostList trustedProxies) {
        String address = request.getRemoteAddress().getAddress().getHostAddress();
        if (trustedProxies.isEmpty()) {
            return address;
        }
        String[] hops =
                String.join(",", request.getHeaders().getAll("X-Forwarded-For")).split(",", -1);
        for (int i = hops.length - 1;
                i >= 0
                        && trustedProxies.hasAddress(address)
                        && HostList.literal(hops[i].strip()).isPresent();
                i--) {
            address = hops[i].strip();
        }
        return address;
    }
}
