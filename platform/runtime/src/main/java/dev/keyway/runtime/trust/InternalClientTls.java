package dev.keyway.runtime.trust;

import static java.util.Objects.requireNonNull;

import io.micronaut.context.annotation.Factory;
import io.micronaut.context.annotation.Primary;
import io.micronaut.http.client.HttpVersionSelection;
import io.micronaut.http.client.netty.ssl.ClientSslBuilder;
import io.micronaut.http.ssl.SslConfiguration;
import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.ssl.SslContext;
import jakarta.inject.Singleton;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLSessionContext;

/** Has Micronaut's clients, which call only the other services, use the current certificate for each new connection. */
final class InternalClientTls implements ClientSslBuilder {
    private final ReloadingCertificates certificates;

    InternalClientTls(ReloadingCertificates certificates) {
        this.certificates = certificates;
    }

    @Override
    public SslContext build(SslConfiguration ignored, HttpVersionSelection versions) {
        return new Current();
    }

    private SslContext current() {
        return requireNonNull(certificates.client(), "An https URL of a service needs internal_tls");
    }

    private final class Current extends SslContext {
        @Override
        public boolean isClient() {
            return true;
        }

        @Override
        public List<String> cipherSuites() {
            return current().cipherSuites();
        }

        @Override
        @SuppressWarnings("deprecation") // it is abstract
        public io.netty.handler.ssl.ApplicationProtocolNegotiator applicationProtocolNegotiator() {
            return current().applicationProtocolNegotiator();
        }

        @Override
        public SSLEngine newEngine(ByteBufAllocator buffers) {
            return current().newEngine(buffers);
        }

        @Override
        public SSLEngine newEngine(ByteBufAllocator buffers, String host, int port) {
            return current().newEngine(buffers, host, port);
        }

        @Override
        public SSLSessionContext sessionContext() {
            return current().sessionContext();
        }
    }

    /** A factory, because Micronaut's compiler cannot inspect a class whose interface names HTTP/3, which is not there. */
    @Factory
    static final class Maker {
        @Singleton
        @Primary
        ClientSslBuilder builder(ReloadingCertificates certificates) {
            return new InternalClientTls(certificates);
        }
    }
}
