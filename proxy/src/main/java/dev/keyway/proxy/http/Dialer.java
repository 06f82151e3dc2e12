package dev.keyway.proxy.http;

import io.micronaut.http.netty.channel.EventLoopGroupConfiguration;
import io.micronaut.http.netty.channel.EventLoopGroupFactory;
import io.micronaut.http.netty.channel.EventLoopGroupRegistry;
import io.micronaut.http.netty.channel.NettyChannelType;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.Future;
import jakarta.inject.Singleton;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import javax.net.ssl.SSLException;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Opens connections. */
@Singleton
final class Dialer {
    private static final int CONNECT_MILLIS = 10_000;

    /** With the last flag it is a service of Keyway. */
    record Destination(String host, int port, boolean tls, boolean inside) {
        /** An IPv6 address without its brackets. */
        String name() {
            return host.startsWith("[") ? host.substring(1, host.length() - 1) : host;
        }
    }

    private final ChannelFactory<Channel> channels;
    private final SslContext tls;

    Dialer(EventLoopGroupRegistry loops, EventLoopGroupFactory factory) throws SSLException {
        EventLoopGroupConfiguration group = loops.getEventLoopGroupConfiguration(EventLoopGroupConfiguration.DEFAULT)
                .orElseThrow();
        this.channels = () -> factory.channelInstance(NettyChannelType.CLIENT_SOCKET, group);
        this.tls = SslContextBuilder.forClient()
                .endpointIdentificationAlgorithm("HTTPS")
                .build();
    }

    /** Gives a connection on which a request can be written: to the first of the host's addresses that answers. */
    Mono<Channel> dial(EventLoop loop, Destination to) {
        return addresses(to.name())
                .flatMap(all -> Flux.fromArray(all)
                        .concatMapDelayError(address -> connect(loop, new InetSocketAddress(address, to.port())), 0)
                        .next())
                .flatMap(channel -> to.tls() ? secure(channel, to) : Mono.just(channel));
    }

    /** A look-up blocks, so it is kept off the event loops. */
    private static Mono<InetAddress[]> addresses(String host) {
        Mono<InetAddress[]> found = Mono.fromCallable(() -> InetAddress.getAllByName(host));
        return NetUtil.isValidIpV4Address(host) ? found : found.subscribeOn(Schedulers.boundedElastic());
    }

    private Mono<Channel> connect(EventLoop loop, InetSocketAddress address) {
        return Mono.defer(() -> {
            ChannelFuture connecting = new Bootstrap()
                    .group(loop)
                    .channelFactory(channels)
                    .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, CONNECT_MILLIS)
                    .option(ChannelOption.SO_KEEPALIVE, true)
                    .handler(new ChannelInitializer<>() {
                        @Override
                        protected void initChannel(Channel channel) {
                            // Its handlers are added once it is open.
                        }
                    })
                    .connect(address);
            return after(connecting, connecting.channel());
        });
    }

    private Mono<Channel> secure(Channel channel, Destination to) {
        SslHandler handler = tls.newHandler(channel.alloc(), to.name(), to.port());
        channel.pipeline().addLast(handler, new Quiet());
        return after(handler.handshakeFuture(), channel);
    }

    private static Mono<Channel> after(Future<?> step, Channel channel) {
        return Mono.create(sink -> step.addListener(done -> {
            if (done.isSuccess()) {
                sink.success(channel);
            } else {
                sink.error(done.cause());
            }
        }));
    }

    /** Until the connection is open, its failure is reported through the future alone. */
    private static final class Quiet extends ChannelInboundHandlerAdapter {
        @Override
        @SuppressWarnings("FutureReturnValueIgnored")
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            context.close();
        }
    }
}
