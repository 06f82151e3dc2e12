package dev.keyway.runtime.launch;

import dev.keyway.common.fetch.EgressGuard;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.config.KeywayConfig;
import io.micronaut.context.annotation.Bean;
import io.micronaut.context.annotation.Factory;
import jakarta.inject.Singleton;
import java.net.InetAddress;

/** Makes the fetcher for URLs that upstreams and the IdP name. */
@Factory
final class FetcherFactory {
    @Singleton
    @Bean(preDestroy = "close")
    GuardedFetcher fetcher(KeywayConfig config, LiveConfig live) {
        return new GuardedFetcher(
                new EgressGuard(
                        () -> live.settings().egress().allow(),
                        "egress.allow",
                        InetAddress::getAllByName,
                        config.operations().wayOut()),
                config.outbound().timeout(),
                config.outbound().retries(),
                config.limits().fetchedMetadata());
    }
}
