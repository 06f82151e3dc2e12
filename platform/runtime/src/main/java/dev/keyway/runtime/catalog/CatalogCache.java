package dev.keyway.runtime.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.CatalogClient;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.runtime.kafka.InvalidationListener;
import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.context.annotation.Requires;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * A service's copy of the catalog. It is read again on an invalidation and in the background,
 * and serves for five more minutes when the admin-api cannot be reached.
 */
@Singleton
@Requires(env = {CallerRoles.PROXY, CallerRoles.AUTH_SERVER, CallerRoles.UPSTREAM_CONNECTOR})
public final class CatalogCache implements InvalidationListener, AutoCloseable {
    private record Copy(
            Map<String, Connection> connections,
            Map<String, Route> routes,
            List<Persona> personas,
            List<Rule> rules,
            Map<String, List<Rule>> rulesByRoute) {}

    private final CatalogClient client;
    private final Clock clock;
    private final BackgroundWorker reader = new BackgroundWorker("The catalog reader", this::step);
    private final List<Runnable> watchers = new CopyOnWriteArrayList<>();
    private volatile @Nullable Copy copy;
    private volatile @Nullable Instant failingSince;

    CatalogCache(CatalogClient client, Clock clock) {
        this.client = client;
        this.clock = clock;
    }

    @EventListener
    void start(ServerStartupEvent event) {
        reader.start();
    }

    public Optional<Route> route(String slug) {
        return Optional.ofNullable(current().routes().get(slug));
    }

    public Optional<Connection> connection(String name) {
        return Optional.ofNullable(current().connections().get(name));
    }

    /** For a name that a route or a stored row holds: the connection may have been removed since. */
    public Connection require(String name) {
        return connection(name)
                .orElseThrow(() -> RefusalException.notFound(
                        "Keyway has no connection named \"" + SafeText.singleLine(name, 64) + "\"."));
    }

    /** The same, at this revision or a later one: the caller may have heard of a change first. It may block. */
    public Connection require(String name, long revision) {
        if (connection(name).filter(known -> known.revision() >= revision).isEmpty()) {
            reload();
        }
        return require(name);
    }

    public List<Connection> connectionsOf(Route route) {
        List<Connection> connections = new ArrayList<>(route.connections().size());
        route.connections().forEach(name -> connections.add(require(name)));
        return connections;
    }

    public Collection<Connection> connections() {
        return current().connections().values();
    }

    public List<Persona> personas() {
        return current().personas();
    }

    public List<Rule> rules() {
        return current().rules();
    }

    /** Those that could cover a tool of one of its connections. */
    public List<Rule> rulesOf(Route route) {
        Copy now = current();
        List<Rule> known = now.rulesByRoute().get(route.slug());
        // The caller's route may be from the copy before this one.
        return known != null && route.equals(now.routes().get(route.slug())) ? known : rulesOf(route, now.rules());
    }

    private static List<Rule> rulesOf(Route route, List<Rule> all) {
        return all.stream()
                .filter(rule -> route.connections().stream().anyMatch(rule::mayCoverToolOf))
                .toList();
    }

    /** The action runs after each reading that found a change. */
    public void onChange(Runnable action) {
        watchers.add(action);
    }

    public boolean isReady() {
        Instant since = failingSince;
        return copy != null && (since == null || clock.instant().isBefore(since.plus(CacheFreshness.OUTAGE_GRACE)));
    }

    boolean isFailing() {
        return failingSince != null;
    }

    /** Has the catalog read in the background now, instead of at the next round. */
    public void reloadSoon() {
        reader.wake();
    }

    /** Reads the catalog now, for a caller that has just changed it. */
    public synchronized void reload() {
        Catalog catalog;
        try {
            catalog = client.catalog();
        } catch (RuntimeException e) {
            failingSince = requireNonNullElse(failingSince, clock.instant());
            throw e;
        }
        Copy before = copy;
        copy = new Copy(
                catalog.connections().stream().collect(Collectors.toMap(Connection::name, Function.identity())),
                catalog.routes().stream().collect(Collectors.toMap(Route::slug, Function.identity())),
                catalog.personas(),
                catalog.rules(),
                catalog.routes().stream()
                        .collect(Collectors.toMap(Route::slug, route -> rulesOf(route, catalog.rules()))));
        failingSince = null;
        if (!copy.equals(before)) {
            watchers.forEach(Runnable::run);
        }
    }

    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.CATALOG) {
            reloadSoon();
        }
    }

    private Duration step() {
        reload();
        return CacheFreshness.REVALIDATE_EVERY;
    }

    private Copy current() {
        if (!isReady()) {
            reloadSoon();
            throw RefusalException.unavailable("Keyway cannot read its catalog from the admin-api. Try again shortly.");
        }
        return requireNonNull(copy);
    }

    @PreDestroy
    @Override
    public void close() {
        reader.close();
    }
}
