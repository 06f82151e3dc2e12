package dev.keyway.runtime.catalog;

import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceIdentity;
import io.micronaut.context.annotation.Requires;
import io.micronaut.health.HealthStatus;
import io.micronaut.management.health.indicator.HealthIndicator;
import io.micronaut.management.health.indicator.HealthResult;
import io.micronaut.management.health.indicator.annotation.Readiness;
import jakarta.inject.Singleton;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/**
 * A proxy without the catalog is not ready. The others wait only for their first try: the admin-api needs the connector in
 * order to get ready itself, and would never reach it behind a balancer.
 */
@Singleton
@Readiness
@Requires(beans = CatalogCache.class)
final class CatalogHealth implements HealthIndicator {
    private final CatalogCache catalog;

    private final boolean proxy;

    CatalogHealth(CatalogCache catalog, ServiceIdentity self) {
        this.proxy = self.service() == Service.PROXY;
        this.catalog = catalog;
    }

    @Override
    public Publisher<HealthResult> getResult() {
        return Mono.just(HealthResult.builder(
                        "catalog",
                        catalog.isReady() || (!proxy && catalog.isFailing()) ? HealthStatus.UP : HealthStatus.DOWN)
                .build());
    }
}
