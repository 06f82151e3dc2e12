package dev.keyway.admin.catalog;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogSection;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.SubmittedCatalog;
import dev.keyway.contracts.auth.ClientBatch;
import dev.keyway.contracts.auth.ClientBatchClient;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.EntryChange;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import io.micronaut.transaction.TransactionOperations;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Applies a whole catalog, or nothing. The commit of one transaction decides. Before it, the other services are only
 * asked, or given secrets that they do not use yet. After it, {@link ApplyCompleter} sees to their part.
 * A dry run makes the same writes and checks, and rolls back.
 */
@Singleton
final class CatalogApplier {
    private static final Logger LOG = LoggerFactory.getLogger(CatalogApplier.class);

    /** Pending: it is committed, but its secrets or clients wait for a service that did not answer. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Outcome(boolean dryRun, List<EntryChange> changes, List<String> warnings, boolean pending) {}

    record Options(boolean dryRun, boolean prune, boolean adopt) {}

    private final ConnectionRepository connections;
    private final RouteRepository routes;
    private final PersonaEditor personas;
    private final RuleEditor rules;
    private final CatalogStore store;
    private final CatalogExporter exporter;
    private final ApplyCompleter completer;
    private final FileEntryAdopter adopter;
    private final ConnectorAdminClient connector;
    private final ClientBatchClient authServer;
    private final TransactionOperations<Connection> transactions;
    private final LiveConfig config;
    private final JsonCodec json;

    CatalogApplier(
            ConnectionRepository connections,
            RouteRepository routes,
            PersonaEditor personas,
            RuleEditor rules,
            CatalogStore store,
            CatalogExporter exporter,
            ApplyCompleter completer,
            FileEntryAdopter adopter,
            ConnectorAdminClient connector,
            ClientBatchClient authServer,
            TransactionOperations<Connection> transactions,
            LiveConfig config,
            JsonCodec json) {
        this.connections = connections;
        this.routes = routes;
        this.personas = personas;
        this.rules = rules;
        this.store = store;
        this.exporter = exporter;
        this.completer = completer;
        this.adopter = adopter;
        this.connector = connector;
        this.authServer = authServer;
        this.transactions = transactions;
        this.config = config;
        this.json = json;
    }

    Outcome apply(JsonFields body, Options options, EditContext edit) {
        Outcome outcome = transactions.executeWrite(transaction -> {
            connections.takeTurn();
            completer.deliverClients();
            completer.promoteSecrets();
            Outcome written = write(body, options, edit);
            if (options.dryRun() || written.changes().isEmpty()) {
                transaction.setRollbackOnly();
            }
            return written;
        });
        try {
            completer.complete();
            return outcome;
        } catch (RuntimeException e) {
            LOG.warn("An apply is committed, and will be completed in the background: {}", ExceptionCauses.summary(e));
            return new Outcome(options.dryRun(), outcome.changes(), outcome.warnings(), true);
        }
    }

    private Outcome write(JsonFields body, Options options, EditContext edit) {
        boolean prune = options.prune();
        CatalogSnapshot before = exporter.snapshot();
        SubmittedCatalog wanted = SubmittedCatalog.read(
                body, existing(before, body, options), config.settings().presets());

        Map<CatalogSnapshot.Id, List<EventData.Change>> secretChanges = new HashMap<>();
        List<ConnectionEntry> withNewSecrets = new ArrayList<>();
        for (ConnectionEntry entry : wanted.connections()) {
            CatalogSnapshot.Id id = new CatalogSnapshot.Id(
                    CatalogSection.CONNECTIONS, entry.connection().name());
            Optional<CatalogSnapshot.Entry> old = before.find(id);
            boolean newSecrets = old.isEmpty()
                    || connector.compareSecrets(id.name(), secretsOf(entry)).changed();
            store.put(entry, before.isFromFile(id), newSecrets, edit);
            if (old.isEmpty()) {
                connections.markApplied(id.name(), true);
            }
            if (newSecrets) {
                withNewSecrets.add(entry);
                secretChanges.put(
                        id,
                        CatalogStore.secretChanges(
                                old.map(CatalogSnapshot.Entry::secretKeys).orElse(Set.of()), entry));
            }
        }
        wanted.routes().forEach(route -> put(route, edit));
        personas.apply(wanted.personas(), prune, edit);
        rules.apply(wanted.rules(), prune, edit);
        List<String> removedRoutes = prune ? pruneRoutesAndConnections(wanted, edit) : List.of();

        Catalog result = store.current();
        requireOwnAudiences(wanted, result);
        Map<CatalogSnapshot.Id, EntryChange> changed = before.changesTo(exporter.snapshot(), secretChanges, json);
        requireFileUntouched(before, changed.keySet());
        List<EntryChange> changes = new ArrayList<>(changed.values());
        changes.addAll(adopter.apply(body, before, options, edit));

        ClientBatch clients = new ClientBatch(
                wanted.clients().stream().map(ClientBatch.Item::of).toList(),
                prune,
                options.adopt(),
                removedRoutes,
                edit.cause());
        if ((prune || !wanted.clients().isEmpty()) && changes.addAll(authServer.plan(clients))) {
            completer.owe(clients);
        }
        if (!options.dryRun()) {
            withNewSecrets.forEach(this::stageSecrets);
        }
        return new Outcome(options.dryRun(), changes, warnings(before, wanted, result), false);
    }

    private SubmittedCatalog.Existing existing(CatalogSnapshot now, JsonFields body, Options options) {
        Map<String, ConnectionEntry.Before> stored = new HashMap<>();
        connections
                .findAll()
                .forEach(row ->
                        stored.put(row.name(), new ConnectionEntry.Before(store.connection(row), row.secrets())));
        // One that is adopted is read like any other, so that nothing which only keyway.yaml may set leaves it.
        Map<String, JsonNode> fromFile = now.of(CatalogSection.CONNECTIONS).stream()
                .filter(entry -> entry.fromFile() && !options.adopt())
                .collect(Collectors.toMap(entry -> entry.id().name(), CatalogSnapshot.Entry::written));
        return new SubmittedCatalog.Existing(
                stored,
                fromFile,
                now.of(CatalogSection.ROUTES).stream()
                        .map(entry -> entry.id().name())
                        .collect(Collectors.toSet()),
                body.objects(CatalogSection.CLIENTS.word()).isEmpty() ? List.of() : authServer.export());
    }

    private void put(Route route, EditContext edit) {
        Optional<RouteRepository.Row> old = routes.findById(route.slug());
        if (old.map(store::route)
                .filter(stored -> stored.equals(route.created(stored.createdAt())))
                .isEmpty()) {
            store.put(route, old.filter(RouteRepository.Row::fromFile).isPresent(), false, edit);
        }
        if (old.isEmpty()) {
            routes.markApplied(route.slug(), true);
        }
    }

    /** Returns the routes that it has deleted. */
    private List<String> pruneRoutesAndConnections(SubmittedCatalog wanted, EditContext edit) {
        List<String> slugs = new ArrayList<>(routes.applied());
        wanted.routes().forEach(route -> slugs.remove(route.slug()));
        slugs.forEach(slug -> store.removeRoute(slug, edit));

        List<String> names = new ArrayList<>(connections.applied());
        wanted.connections().forEach(entry -> names.remove(entry.connection().name()));
        for (String name : names) {
            List<String> users = store.routesTo(name).stream()
                    .map(RouteRepository.Row::slug)
                    .sorted()
                    .toList();
            if (!users.isEmpty()) {
                throw RefusalException.conflict(
                        "The connection " + name + " cannot be pruned, because these routes use it: "
                                + String.join(", ", users) + ". Keep it, or change them.");
            }
            store.removeConnection(name, edit);
        }
        return slugs;
    }

    private static void requireOwnAudiences(SubmittedCatalog wanted, Catalog result) {
        for (ConnectionEntry entry : wanted.connections()) {
            entry.audienceFault(result.connections()).ifPresent(fault -> {
                throw RefusalException.conflict(
                        "The connection " + entry.connection().name() + " " + fault);
            });
        }
    }

    private static void requireFileUntouched(CatalogSnapshot before, Set<CatalogSnapshot.Id> changed) {
        List<String> touched = changed.stream()
                .filter(before::isFromFile)
                .map(id -> id.section().kind() + " " + id.name())
                .toList();
        if (!touched.isEmpty()) {
            throw RefusalException.conflict("These entries come from keyway.yaml, and differ from it: "
                    + String.join(", ", touched) + ". Change them there.");
        }
    }

    private void stageSecrets(ConnectionEntry entry) {
        String name = entry.connection().name();
        connector.stageSecrets(name, connections.findById(name).orElseThrow().revision(), secretsOf(entry));
        connections.markStaged(name);
    }

    private static ConnectorAdminClient.SecretsUpdate secretsOf(ConnectionEntry entry) {
        return new ConnectorAdminClient.SecretsUpdate(entry.secrets(), entry.kept());
    }

    private static List<String> warnings(CatalogSnapshot before, SubmittedCatalog wanted, Catalog result) {
        List<String> warnings = new ArrayList<>(ConfigWarnings.of(result));
        wanted.clients()
                .forEach(client -> ConfigWarnings.ofGroups("groups", client.groups())
                        .forEach(warning -> warnings.add("client " + client.clientId() + ": " + warning)));
        if (result.personas().isEmpty() && !before.of(CatalogSection.PERSONAS).isEmpty()) {
            warnings.add("No persona is left, so everyone may use everything.");
        }
        return warnings;
    }
}
