package dev.keyway.runtime.net;

import dev.keyway.runtime.config.KeywayConfig;
import io.micronaut.context.annotation.Bean;
import io.micronaut.context.annotation.Factory;
import jakarta.inject.Singleton;
import java.net.InetAddress;

/** Makes the fetcher for URLs that upstreams and the IdP name. */
@Factory
final class FetcherFactory {
    @Singleton
    @Bean(preDestroy = "close")
    Fetcher fetcher(KeywayConfig config) {
        return new Fetcher(
                new EgressGuard(
                        config.egress().allow(),
                        "egress.allow",
                        InetAddress::getAllByName,
                        config.operations().wayOut()),
                config.outbound().timeout(),
                config.outbound().retries(),
                config.limits().fetchedMetadata());
    }
}
