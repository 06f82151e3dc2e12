package dev.keyway.proxy.ingress;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.server.ClientCapacity;
import dev.keyway.proxy.server.ClientConnection;
import io.micronaut.context.BeanProvider;
import io.micronaut.context.event.BeanCreatedEvent;
import io.micronaut.context.event.BeanCreatedEventListener;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.server.netty.NettyServerCustomizer;
import io.netty.channel.Channel;
import jakarta.inject.Singleton;
import java.net.InetSocketAddress;

/** Puts the {@link RequestRouter} on each connection of Micronaut's server, in front of its router. */
@Singleton
final class ServerPipelineInstaller implements BeanCreatedEventListener<NettyServerCustomizer.Registry> {
    private final BeanProvider<RequestRouter> door;
    private final BeanProvider<ClientCapacity> capacity;

    ServerPipelineInstaller(BeanProvider<RequestRouter> door, BeanProvider<ClientCapacity> capacity) {
        this.door = door;
        this.capacity = capacity;
    }

    @Override
    public NettyServerCustomizer.Registry onCreated(BeanCreatedEvent<NettyServerCustomizer.Registry> event) {
        event.getBean().register(new Customizer(door.get(), capacity.get(), null));
        return event.getBean();
    }

    private record Customizer(
            RequestRouter door,
            ClientCapacity capacity,
            @Nullable Channel channel) implements NettyServerCustomizer {
        @Override
        public NettyServerCustomizer specializeForChannel(Channel specific, ChannelRole role) {
            return new Customizer(door, capacity, specific);
        }

        @Override
        public void onStreamPipelineBuilt() {
            Channel open = requireNonNull(channel);
            ClientConnection.install(open, door.at(((InetSocketAddress) open.localAddress()).getPort()), capacity);
        }
    }
}
