package dev.keyway.runtime.trust;

import static java.util.Objects.requireNonNull;

import dev.keyway.runtime.launch.GracefulShutdown;
import dev.keyway.runtime.launch.ServiceIdentity;
import io.micronaut.context.BeanProvider;
import io.micronaut.context.event.BeanCreatedEvent;
import io.micronaut.context.event.BeanCreatedEventListener;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.server.netty.NettyServerCustomizer;
import io.netty.channel.Channel;
import io.netty.handler.ssl.SslContext;
import jakarta.inject.Singleton;
import java.net.InetSocketAddress;

/** Prepares each connection that a service accepts: TLS with the current certificate, and its closing at a stop. */
@Singleton
final class ServerConnectionInitializer implements BeanCreatedEventListener<NettyServerCustomizer.Registry> {
    private final BeanProvider<ReloadingCertificates> certificates;
    private final BeanProvider<ServiceIdentity> self;
    private final BeanProvider<GracefulShutdown> leaving;

    ServerConnectionInitializer(
            BeanProvider<ReloadingCertificates> certificates,
            BeanProvider<ServiceIdentity> self,
            BeanProvider<GracefulShutdown> leaving) {
        this.leaving = leaving;
        this.certificates = certificates;
        this.self = self;
    }

    @Override
    public NettyServerCustomizer.Registry onCreated(BeanCreatedEvent<NettyServerCustomizer.Registry> event) {
        event.getBean()
                .register(new Customizer(
                        certificates.get(), leaving.get(), self.get().internalPort(), null));
        return event.getBean();
    }

    private record Customizer(
            ReloadingCertificates certificates,
            GracefulShutdown leaving,
            int internalPort,
            @Nullable Channel channel) implements NettyServerCustomizer {
        @Override
        public NettyServerCustomizer specializeForChannel(Channel specific, ChannelRole role) {
            return new Customizer(certificates, leaving, internalPort, specific);
        }

        @Override
        public void onInitialPipelineBuilt() {
            Channel open = requireNonNull(channel);
            leaving.watch(open);
            SslContext tls = certificates.server(((InetSocketAddress) open.localAddress()).getPort() != internalPort);
            if (tls != null) {
                open.pipeline().addFirst(tls.newHandler(open.alloc()));
            }
        }
    }
}
