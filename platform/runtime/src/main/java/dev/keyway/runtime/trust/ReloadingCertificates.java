package dev.keyway.runtime.trust;

import dev.keyway.common.net.PemFiles;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.OperationsSettings;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.runtime.launch.ServiceIdentity;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.server.netty.NettyHttpRequest;
import io.netty.channel.Channel;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import javax.net.ssl.SSLPeerUnverifiedException;

/** This service's TLS. Its files are read again when they change, so a renewed certificate needs no restart. */
@Singleton
public final class ReloadingCertificates implements AutoCloseable {
    private static final Duration LOOK_EVERY = Duration.ofSeconds(2);

    private record Loaded(
            List<String> texts,
            @Nullable SslContext forPublic,
            @Nullable SslContext forCallers,
            @Nullable SslContext forCallees) {}

    private final OperationsSettings.@Nullable KeyPair outer;
    private final OperationsSettings.@Nullable InternalTls inner;
    private final BackgroundWorker watcher = new BackgroundWorker("Reading the TLS files", this::reload);
    private volatile Loaded loaded = new Loaded(List.of(), null, null, null);

    ReloadingCertificates(KeywayConfig config, ServiceIdentity self) throws IOException {
        this.outer = self.service() == Service.PROXY ? config.operations().tls() : null;
        this.inner = config.operations().internalTls();
        if (outer != null || inner != null) {
            reload();
            watcher.start();
        }
    }

    /** Null if that port speaks plain HTTP. */
    @Nullable
    SslContext server(boolean publicPort) {
        return publicPort ? loaded.forPublic() : loaded.forCallers();
    }

    /** For calls to the other services. Null if they speak plain HTTP. */
    public @Nullable SslContext client() {
        return loaded.forCallees();
    }

    /** Whether the other end of a connection to the internal port has shown all that it must. The handshake only asks, since probes have no certificate. */
    public boolean admits(Channel channel) {
        if (inner == null || !inner.mutual()) {
            return true;
        }
        SslHandler tls = channel.pipeline().get(SslHandler.class);
        try {
            return tls != null && tls.engine().getSession().getPeerCertificates().length > 0;
        } catch (SSLPeerUnverifiedException e) {
            return false;
        }
    }

    public boolean admits(HttpRequest<?> request) {
        return inner == null
                || !inner.mutual()
                || (request instanceof NettyHttpRequest<?> netty
                        && admits(netty.getChannelHandlerContext().channel()));
    }

    /** Until new files are whole and fit together, the old ones stay in use. */
    private Duration reload() throws IOException {
        List<OperationsSettings.KeyPair> pairs = Stream.of(outer, inner == null ? null : inner.own())
                .filter(Objects::nonNull)
                .toList();
        List<String> texts = new ArrayList<>(inner == null ? List.of() : List.of(Files.readString(inner.authority())));
        for (OperationsSettings.KeyPair pair : pairs) {
            texts.add(Files.readString(pair.certificate()));
        }
        if (!texts.equals(loaded.texts())) {
            if (!pairs.stream().allMatch(pair -> PemFiles.isPair(pair.certificate(), pair.privateKey()))) {
                throw new IOException("a private key does not belong to its certificate");
            }
            loaded = new Loaded(
                    texts,
                    outer == null ? null : server(outer).build(),
                    inner == null
                            ? null
                            : server(inner.own())
                                    .trustManager(inner.authority().toFile())
                                    .clientAuth(ClientAuth.OPTIONAL)
                                    .build(),
                    inner == null
                            ? null
                            : SslContextBuilder.forClient()
                                    .keyManager(
                                            inner.own().certificate().toFile(),
                                            inner.own().privateKey().toFile())
                                    .trustManager(inner.authority().toFile())
                                    .endpointIdentificationAlgorithm("HTTPS")
                                    .build());
        }
        return LOOK_EVERY;
    }

    private static SslContextBuilder server(OperationsSettings.KeyPair pair) {
        return SslContextBuilder.forServer(
                pair.certificate().toFile(), pair.privateKey().toFile());
    }

    @PreDestroy
    @Override
    public void close() {
        watcher.close();
    }
}
