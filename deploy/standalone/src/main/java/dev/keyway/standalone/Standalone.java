package dev.keyway.standalone;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.StartupException;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.launch.GracefulShutdown;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.runtime.launch.ShutdownStack;
import io.micronaut.context.ApplicationContext;
import java.time.Clock;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** All six services in this JVM, with the infrastructure that the configuration does not name. */
public final class Standalone {
    private static final Duration READY_WITHIN = Duration.ofSeconds(60);

    private final KeywayConfig config;
    private final Map<Service, ApplicationContext> services;

    private Standalone(KeywayConfig config, Map<Service, ApplicationContext> services) {
        this.config = config;
        this.services = services;
    }

    /** Returns when a call can be served. Everything that it starts is registered with {@code running}. */
    public static Standalone start(ShutdownStack running, KeywayConfig file, DataFolder data, Clock clock) {
        file.listen().requireFree("listen");
        KeywayConfig config = file.deployed(
                file.listen(),
                EmbeddedInfrastructure.start(
                        running, file.deployment(), file.operations().internalScheme(), data));
        Map<Service, ApplicationContext> services = new EnumMap<>(Service.class);
        for (Service service : Service.values()) {
            services.put(service, running.start(() -> ServiceLauncher.start(service, config, clock)));
        }
        GracefulShutdown proxy = requireNonNull(services.get(Service.PROXY)).getBean(GracefulShutdown.class);
        running.start(() -> proxy::announce);
        Standalone standalone = new Standalone(config, services);
        standalone.awaitCatalog();
        return standalone;
    }

    /** The configuration with the ports and credentials that were picked. */
    public KeywayConfig config() {
        return config;
    }

    public ApplicationContext context(Service service) {
        return requireNonNull(services.get(service));
    }

    private void awaitCatalog() {
        long deadline = System.nanoTime() + READY_WITHIN.toNanos();
        for (ApplicationContext context : services.values()) {
            Optional<CatalogCache> catalog = context.findBean(CatalogCache.class);
            while (catalog.isPresent() && !catalog.get().isReady()) {
                if (System.nanoTime() - deadline > 0) {
                    throw new StartupException("The services did not get the catalog within " + READY_WITHIN.toSeconds()
                            + " s. The log above says why.");
                }
                catalog.get().reloadSoon();
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(50));
            }
        }
    }
}
