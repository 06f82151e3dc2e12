package dev.keyway.standalone;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.StartupException;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.embedded.FreePorts;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.launch.GracefulShutdown;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.runtime.launch.ShutdownStack;
import io.micronaut.context.ApplicationContext;
import java.net.BindException;
import java.time.Clock;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** All six services in this JVM, with the infrastructure that the configuration does not name. */
public final class Standalone {
    private static final Logger LOG = LoggerFactory.getLogger(Standalone.class);
    private static final int MOST_ATTEMPTS = 4;
    private static final Duration READY_WITHIN = Duration.ofSeconds(60);

    private final KeywayConfig config;
    private final Map<Service, ApplicationContext> services;

    private Standalone(KeywayConfig config, Map<Service, ApplicationContext> services) {
        this.config = config;
        this.services = services;
    }

    /** Returns when a call can be served. Everything that it starts is registered with {@code running}. */
    public static Standalone start(ShutdownStack running, KeywayConfig file, DataFolder data, Clock clock) {
        return start(running, file, LiveConfig.fixed(file), data, clock, new FreePorts());
    }

    /** The same for a Keyway that follows the changes of its file. */
    public static Standalone start(ShutdownStack running, ConfigFileWatcher file, DataFolder data, Clock clock) {
        return start(running, file.atStart(), file.live(), data, clock, new FreePorts());
    }

    /** Another program may take a port between its being picked and bound. Then all starts again, with new ports. */
    static Standalone start(
            ShutdownStack running,
            KeywayConfig file,
            LiveConfig live,
            DataFolder data,
            Clock clock,
            IntSupplier ports) {
        for (int attempt = 1; ; attempt++) {
            file.listen().requireFree("listen");
            file.deployment()
                    .services()
                    .forEach((service, workload) -> Optional.ofNullable(workload.listen())
                            .ifPresent(address -> address.requireFree("services." + service.id() + ".listen")));
            List<Integer> picked = new CopyOnWriteArrayList<>();
            ShutdownStack started = running.start(ShutdownStack::new);
            try {
                return startOnce(started, file, live, data, clock, () -> {
                    int port = ports.getAsInt();
                    picked.add(port);
                    return port;
                });
            } catch (RuntimeException e) {
                started.close();
                if (ExceptionCauses.find(e, BindException.class).isEmpty()
                        && picked.stream().allMatch(FreePorts::isFree)) {
                    throw e;
                }
                if (attempt == MOST_ATTEMPTS) {
                    throw new StartupException(
                            "Keyway could not get its ports, " + MOST_ATTEMPTS + " times in a row. " + e.getMessage(),
                            e);
                }
                LOG.warn("Another program took a port that Keyway had picked. Starting again with other ports");
            }
        }
    }

    private static Standalone startOnce(
            ShutdownStack running,
            KeywayConfig file,
            LiveConfig live,
            DataFolder data,
            Clock clock,
            IntSupplier ports) {
        KeywayConfig config = file.deployed(
                file.listen(),
                EmbeddedInfrastructure.start(
                        running, file.deployment(), file.operations().internalScheme(), data, ports));
        Map<Service, ApplicationContext> services = new EnumMap<>(Service.class);
        for (Service service : Service.values()) {
            services.put(service, running.start(() -> ServiceLauncher.start(service, config, live, clock)));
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
