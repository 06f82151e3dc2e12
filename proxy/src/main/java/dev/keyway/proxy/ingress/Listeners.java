package dev.keyway.proxy.ingress;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.http.Capacity;
import dev.keyway.proxy.http.ClientConnection;
import io.micronaut.context.BeanProvider;
import io.micronaut.context.event.BeanCreatedEvent;
import io.micronaut.context.event.BeanCreatedEventListener;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.server.netty.NettyServerCustomizer;
import io.netty.channel.Channel;
import jakarta.inject.Singleton;
import java.net.InetSocketAddress;

/** Puts the {@link FrontDoor} on each connection of Micronaut's server, in front of its router. */
@Singleton
final class Listeners implements BeanCreatedEventListener<NettyServerCustomizer.Registry> {
    private final BeanProvider<FrontDoor> door;
    private final BeanProvider<Capacity> capacity;

    Listeners(BeanProvider<FrontDoor> door, BeanProvider<Capacity> capacity) {
        this.door = door;
        this.capacity = capacity;
    }

    @Override
    public NettyServerCustomizer.Registry onCreated(BeanCreatedEvent<NettyServerCustomizer.Registry> event) {
        event.getBean().register(new Customizer(door.get(), capacity.get(), null));
        return event.getBean();
    }

    private record Customizer(
            FrontDoor door, Capacity capacity, @Nullable Channel channel) implements NettyServerCustomizer {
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
