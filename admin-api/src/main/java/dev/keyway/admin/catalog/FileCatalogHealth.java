package dev.keyway.admin.catalog;

import io.micronaut.health.HealthStatus;
import io.micronaut.management.health.indicator.HealthIndicator;
import io.micronaut.management.health.indicator.HealthResult;
import io.micronaut.management.health.indicator.annotation.Readiness;
import jakarta.inject.Singleton;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/** An admin-api that has not applied its file serves no catalog, and is not ready. */
@Singleton
@Readiness
final class FileCatalogHealth implements HealthIndicator {
    private final FileCatalogLoader file;

    FileCatalogHealth(FileCatalogLoader file) {
        this.file = file;
    }

    @Override
    public Publisher<HealthResult> getResult() {
        return Mono.just(HealthResult.builder("file", file.isLoaded() ? HealthStatus.UP : HealthStatus.DOWN)
                .build());
    }
}
