package dev.keyway.admin.catalog;

import dev.keyway.config.CatalogDefaults;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.RouteWriter;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.database.suspension.SuspensionStore;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.transaction.TransactionDefinition;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.LongFunction;
import java.util.stream.Stream;

/** Keeps the catalog. Each change commits with its event and with the invalidation that takes it to every replica. */
@Singleton
class CatalogStore {

    private final ConnectionRepository connections;
    private final RouteRepository routes;
    private final PersonaRepository personas;
    private final ConnectorAdminClient connector;
    private final Outbox outbox;
    private final JsonCodec json;
    private final Clock clock;
    private final JsonNode routeDefaults;
    private final JsonNode connectionDefaults;
    private final SuspensionStore suspensions;
    private final RuleRepository rules;

    CatalogStore(
            ConnectionRepository connections,
            RouteRepository routes,
            PersonaRepository personas,
            ConnectorAdminClient connector,
            Outbox outbox,
            JsonCodec json,
            Clock clock,
            SuspensionStore suspensions,
            RuleRepository rules) {
        this.rules = rules;
        this.suspensions = suspensions;
        this.connections = connections;
        this.routes = routes;
        this.personas = personas;
        this.connector = connector;
        this.outbox = outbox;
        this.json = json;
        this.clock = clock;
        this.routeDefaults = json.tree(CatalogDefaults.relayRoute(""));
        this.connectionDefaults =
                JsonNode.createObjectNode(Map.of("handling", json.tree(CatalogDefaults.proxySettings())));
    }

    static String source(boolean fromFile) {
        return fromFile ? "file" : "api";
    }

    /** From one snapshot, so that no route is ever seen without the personas that were made with it. */
    @Transactional(isolation = TransactionDefinition.Isolation.REPEATABLE_READ)
    Catalog read() {
        return current();
    }

    /** Within the caller's transaction, if it has one. */
    Catalog current() {
        List<Suspension> stopped = suspensions.all();
        BiPredicate<Suspension.Kind, String> isSuspended = (kind, id) ->
                stopped.stream().anyMatch(one -> one.kind() == kind && one.id().equals(id));
        return new Catalog(
                connections.findAll().stream()
                        .map(this::connection)
                        .map(one -> isSuspended.test(Suspension.Kind.CONNECTION, one.name()) ? one.asSuspended() : one)
                        .sorted(Comparator.comparing(Connection::name))
                        .toList(),
                routes.findAll().stream()
                        .map(this::route)
                        .map(one -> isSuspended.test(Suspension.Kind.ROUTE, one.slug()) ? one.asSuspended() : one)
                        .sorted(Comparator.comparing(Route::slug))
                        .toList(),
                personas.findAll().stream()
                        .map(row -> json.read(row.effective(), Persona.class))
                        .sorted(Comparator.comparing(Persona::name))
                        .toList(),
                rules.findAll().stream()
                        .map(row -> json.read(row.effective(), Rule.class))
                        .sorted(Comparator.comparing(Rule::name))
                        .toList());
    }

    Route route(RouteRepository.Row row) {
        return load(row.effective(), routeDefaults, Route.class);
    }

    List<RouteRepository.Row> routesTo(String connection) {
        return routes.findAll().stream()
                .filter(row -> route(row).connections().contains(connection))
                .toList();
    }

    Connection connection(ConnectionRepository.Row row) {
        return load(row.effective(), connectionDefaults, Connection.class).at(row.revision());
    }

    /** An entry that an earlier release stored lacks the keys that came later. It gets their defaults. */
    private <T> T load(String stored, JsonNode defaults, Class<T> type) {
        return json.read(json.text(CatalogDefaults.fill(json.read(stored, JsonNode.class), defaults)), type);
    }

    /** The secrets go to the vault first. They name their target, so until the entry follows they are not used for another. */
    ConnectionRepository.Row put(ConnectionEntry entry, boolean fromFile, EditContext edit) {
        boolean newSecrets = connector
                .storeSecrets(
                        entry.connection().name(),
                        new ConnectorAdminClient.SecretsUpdate(entry.secrets(), entry.kept()))
                .changed();
        return put(entry, fromFile, newSecrets, edit);
    }

    /** For a caller that sees to the secrets itself. */
    ConnectionRepository.Row put(ConnectionEntry entry, boolean fromFile, boolean newSecrets, EditContext edit) {
        String name = entry.connection().name();
        Optional<ConnectionRepository.Row> old = connections.findById(name);
        LongFunction<ConnectionRepository.Row> row = revision -> new ConnectionRepository.Row(
                name,
                json.text(entry.written()),
                json.text(entry.connection()),
                String.join(" ", entry.secretKeys()),
                fromFile,
                revision);
        if (!newSecrets
                && old.filter(before -> before.equals(row.apply(before.revision())))
                        .isPresent()) {
            return old.get();
        }
        ConnectionRepository.Row next = row.apply(connections.nextRevision());
        if (old.isPresent()) {
            connections.update(next);
        } else {
            connections.save(next);
        }
        List<EventData.Change> changes = new ArrayList<>(EditDiff.between(
                json, old.map(ConnectionRepository.Row::written).orElse(null), next.written()));
        if (newSecrets) {
            changes.addAll(
                    secretChanges(old.map(ConnectionRepository.Row::secrets).orElse(Set.of()), entry));
        }
        if (changes.isEmpty()
                && old.filter(before -> before.effective().equals(next.effective()) && before.fromFile() == fromFile)
                        .isPresent()) {
            outbox.invalidate(CacheInvalidation.Kind.CATALOG, List.of()); // only the order of its keys is new
            return next;
        }
        changed(edit.event(old.isPresent() ? "updated" : "created")
                .connection(name)
                .changes(changes));
        return next;
    }

    /** The connector says only that some secret differs, so all that were given or removed are listed. */
    static List<EventData.Change> secretChanges(Set<String> had, ConnectionEntry entry) {
        return Stream.concat(had.stream(), entry.secretKeys().stream())
                .distinct()
                .filter(key -> !entry.kept().contains(key))
                .map(key -> EditDiff.secret(
                        ConnectionSecrets.pathOf(key),
                        had.contains(key),
                        entry.secretKeys().contains(key)))
                .toList();
    }

    RouteRepository.Row put(Route entry, boolean fromFile, boolean cameWithConnection, EditContext edit) {
        Optional<RouteRepository.Row> old = routes.findById(entry.slug());
        Instant createdAt =
                old.isPresent() ? route(old.get()).createdAt() : clock.instant().truncatedTo(ChronoUnit.MICROS);
        RouteRepository.Row route = new RouteRepository.Row(
                entry.slug(), json.text(entry.created(createdAt)), fromFile, cameWithConnection);
        if (old.isEmpty()) {
            routes.save(route);
            changed(edit.event("created").route(route.slug()).changes(EditDiff.between(json, null, shown(route))));
        } else if (!old.get().equals(route)) {
            routes.update(route);
            changed(edit.event("updated")
                    .route(route.slug())
                    .changes(EditDiff.between(json, shown(old.get()), shown(route))));
        }
        return route;
    }

    /** Takes along the routes that lead nowhere else. */
    void removeConnection(String name, EditContext edit) {
        for (RouteRepository.Row row : routesTo(name)) {
            Route rest = route(row).without(name);
            if (rest.connections().isEmpty()) {
                removeRoute(row.slug(), edit);
            } else {
                put(rest, row.fromFile(), false, edit);
            }
        }
        String before = connections.findById(name).orElseThrow().written();
        connections.deleteById(name);
        changed(edit.event("deleted").connection(name).changes(EditDiff.between(json, before, null)));
    }

    void removeRoute(String slug, EditContext edit) {
        String before = shown(routes.findById(slug).orElseThrow());
        routes.deleteById(slug);
        changed(edit.event("deleted").route(slug).changes(EditDiff.between(json, before, null)));
    }

    private String shown(RouteRepository.Row row) {
        return json.text(shown(route(row), row.fromFile()));
    }

    /** A route as the API and its events show it. */
    static JsonNode shown(Route route, boolean fromFile) {
        Map<String, JsonNode> members = new LinkedHashMap<>(RouteWriter.write(route));
        members.put("source", JsonNode.createStringNode(source(fromFile)));
        return JsonNode.createObjectNode(members);
    }

    void changed(EventData.Builder event) {
        outbox.record(EventType.CATALOG_CHANGED, event);
        outbox.invalidate(CacheInvalidation.Kind.CATALOG, List.of());
    }
}
