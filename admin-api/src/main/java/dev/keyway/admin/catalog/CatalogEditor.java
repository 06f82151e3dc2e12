package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.ConfigException;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.AwsSettings;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.EventData;
import dev.keyway.database.fileversion.FileVersionLog;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.runtime.launch.FileChange;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.LiveSettings;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The changes that the API and keyway.yaml make to the catalog, each in one transaction. */
@Singleton
public class CatalogEditor {
    private static final Logger LOG = LoggerFactory.getLogger(CatalogEditor.class);

    private final CatalogStore store;
    private final ConnectionRepository connections;
    private final RouteRepository routes;
    private final PersonaEditor personas;
    private final ConnectorAdminClient connector;
    private final AuthAdminClient authServer;
    private final LiveConfig config;
    private final FileVersionLog versions;
    private final ApplyCompleter completer;
    private final FileEntryAdopter adopter;
    private final JsonCodec json;
    private final RuleEditor rules;

    CatalogEditor(
            CatalogStore store,
            ConnectionRepository connections,
            RouteRepository routes,
            PersonaEditor personas,
            ConnectorAdminClient connector,
            AuthAdminClient authServer,
            LiveConfig config,
            FileVersionLog versions,
            ApplyCompleter completer,
            FileEntryAdopter adopter,
            JsonCodec json,
            RuleEditor rules) {
        this.rules = rules;
        this.authServer = authServer;
        this.store = store;
        this.connections = connections;
        this.routes = routes;
        this.personas = personas;
        this.connector = connector;
        this.config = config;
        this.versions = versions;
        this.completer = completer;
        this.adopter = adopter;
        this.json = json;
    }

    public Connection connection(String name) {
        return store.connection(connectionRow(name));
    }

    public Catalog read() {
        return store.read();
    }

    public Set<String> slugs() {
        return routes.findAll().stream().map(RouteRepository.Row::slug).collect(Collectors.toSet());
    }

    /** Makes the file's entries what the file says. It wins over an entry of the same name from the API. Returns false if another replica has overtaken it. */
    @Transactional
    boolean applyFile(FileChange change) {
        LiveSettings before = change.before();
        LiveSettings file = change.next();
        takeTurnForConnections();
        FileVersionLog.Standing standing = versions.claim(before, file);
        if (standing == FileVersionLog.Standing.OVERTAKEN) {
            return false;
        }
        EditContext edit = EditContext.file();
        if (before != null && standing == FileVersionLog.Standing.NEW) {
            recordSettings(before, file, edit);
        }
        connections.adopted().stream().filter(this::needsTheFile).forEach(name -> connections.markApplied(name, false));
        adopter.releaseMissing(file, edit);
        file.connections().forEach(entry -> putFromFile(entry, change, standing, edit));
        file.routes().forEach(route -> store.put(route, true, false, edit));
        personas.applyFile(file.personas(), edit);
        rules.applyFile(file.rules(), edit);
        routes.findAll().stream()
                .filter(row -> row.fromFile()
                        && file.routes().stream()
                                .noneMatch(route -> route.slug().equals(row.slug())))
                .forEach(row -> store.removeRoute(row.slug(), edit));
        for (ConnectionRepository.Row row : connections.findAll()) {
            if (!row.fromFile()) {
                applyPresets(row, edit);
            } else if (file.connections().stream()
                    .noneMatch(entry -> entry.connection().name().equals(row.name()))) {
                store.removeConnection(row.name(), edit);
            }
        }
        return true;
    }

    /** Writes the secrets only if this process has read new ones, or the stored ones do not fit the entry. */
    private void putFromFile(
            ConnectionEntry entry, FileChange change, FileVersionLog.Standing standing, EditContext edit) {
        String name = entry.connection().name();
        boolean isStored = standing == FileVersionLog.Standing.CURRENT;
        boolean nothingNew = change.baseline()
                .map(earlier -> earlier.connections().stream()
                        .filter(old -> old.connection().name().equals(name))
                        .findFirst()
                        .map(entry::hasSecretsOf)
                        .orElse(isStored))
                .orElse(false);
        Optional<Set<String>> keptKeys = connections
                .findById(name)
                .filter(row -> nothingNew && row.fromFile())
                .filter(row ->
                        store.connection(row).target().equals(entry.connection().target()))
                .map(ConnectionRepository.Row::secrets);
        if (keptKeys.equals(Optional.of(entry.secretKeys()))) {
            store.put(entry, true, false, edit);
        } else if (keptKeys.isEmpty() || !isStored || entry.secretKeys().containsAll(keptKeys.get())) {
            store.put(entry, true, edit);
        }
        // Otherwise the replica that stored this version has a secret for which this one lacks the variable.
    }

    /** Each service takes these from its own file. Only their event is made here. */
    private void recordSettings(LiveSettings before, LiveSettings file, EditContext edit) {
        List<EventData.Change> changes = EditDiff.between(json, settingsOf(before), settingsOf(file));
        if (!changes.isEmpty()) {
            store.changed(edit.event("settings_updated").changes(changes));
        }
    }

    private String settingsOf(LiveSettings file) {
        return json.text(Map.of(
                "admin.groups", file.adminGroups(),
                "admin.auditor_groups", file.auditorGroups(),
                "admin.try_tools", file.tryTools(),
                "egress.allow", file.egress().allow().toString(),
                "egress.allow_for_clients", file.egress().allowForClients().toString()));
    }

    private void takeTurnForConnections() {
        connections.takeTurn();
        completer.promoteSecrets();
    }

    @Transactional
    ConnectionRepository.Row addConnection(JsonFields body, EditContext edit) {
        takeTurnForConnections();
        CatalogReader.Submitted submitted = CatalogReader.connection(
                body,
                Optional.empty(),
                ConnectionEntry.Before.NOTHING,
                config.settings().presets());
        String name = submitted.entry().connection().name();
        if (connections.findById(name).isPresent()) {
            throw RefusalException.conflict(
                    "A connection named \"" + name + "\" exists. Change that one, or choose another name.");
        }
        return save(submitted, edit);
    }

    @Transactional
    ConnectionRepository.Row changeConnection(String name, JsonFields body, EditContext edit) {
        takeTurnForConnections();
        ConnectionRepository.Row row = connectionRow(name);
        requireEditable(row.fromFile());
        edit.requireCurrent(row.tag());
        return save(reread(row, body), edit);
    }

    /** Comes before a deletion, outside its transaction, so that a slow provider holds up no other edit. */
    void emptyConnection(String name, EditContext edit) {
        edit.requireCurrent(connectionRow(name).tag());
        requireDeletable(name);
        connector.purge(name);
    }

    /** The credentials go first: if the connector is away, the connection stays and the request can be repeated. */
    @Transactional
    void deleteConnection(String name, EditContext edit) {
        connections.takeTurn();
        emptyConnection(name, edit);
        store.removeConnection(name, edit);
    }

    private void requireDeletable(String name) {
        requireEditable(connectionRow(name).fromFile());
        List<String> users = store.routesTo(name).stream()
                .filter(route -> !route.cameWithConnection())
                .map(RouteRepository.Row::slug)
                .sorted()
                .toList();
        if (!users.isEmpty()) {
            throw RefusalException.conflict(
                    "These routes use the connection: " + String.join(", ", users) + ". Delete or change them first.");
        }
        store.routesTo(name).forEach(route -> requireNoClients(route.slug()));
    }

    /** Without a slug, adds the route. */
    @Transactional
    RouteRepository.Row putRoute(Optional<String> slug, JsonFields body, EditContext edit) {
        connections.takeTurn();
        slug.ifPresent(existing -> requireEditable(routeRow(existing), edit));
        Route route = CatalogReader.route(
                body,
                slug,
                connections.findAll().stream()
                        .map(ConnectionRepository.Row::name)
                        .collect(Collectors.toSet()));
        if (slug.isEmpty()) {
            requireFreeSlug(route.slug());
        }
        return store.put(route, false, false, edit);
    }

    @Transactional
    void deleteRoute(String slug, EditContext edit) {
        connections.takeTurn();
        requireEditable(routeRow(slug), edit);
        completer.deliverClients();
        requireNoClients(slug);
        store.removeRoute(slug, edit);
    }

    private void requireNoClients(String slug) {
        List<String> users = authServer.clients(AuthAdminClient.Search.all(20).ofRoute(slug)).items().stream()
                .map(AuthAdminClient.ShownClient::clientId)
                .toList();
        if (!users.isEmpty()) {
            throw RefusalException.conflict("These clients name the route " + slug + ": " + String.join(", ", users)
                    + ". Delete or change them first.");
        }
    }

    private static void requireEditable(RouteRepository.Row route, EditContext edit) {
        requireEditable(route.fromFile());
        edit.requireCurrent(EditContext.etag(route.effective()));
    }

    ConnectionRepository.Row connectionRow(String name) {
        return connections
                .findById(name)
                .orElseThrow(() -> RefusalException.notFound(
                        "Keyway has no connection named \"" + SafeText.singleLine(name, 64) + "\"."));
    }

    RouteRepository.Row routeRow(String slug) {
        return routes.findById(slug)
                .orElseThrow(() -> RefusalException.notFound(
                        "Keyway has no route named \"" + SafeText.singleLine(slug, 64) + "\"."));
    }

    private ConnectionRepository.Row save(CatalogReader.Submitted submitted, EditContext edit) {
        String name = submitted.entry().connection().name();
        submitted
                .entry()
                .audienceFault(
                        connections.findAll().stream().map(store::connection).toList())
                .ifPresent(fault -> {
                    throw RefusalException.conflict("This connection " + fault);
                });
        boolean addRoute = submitted.route().isPresent()
                && routes.findById(name)
                        .filter(route -> store.route(route).connections().equals(List.of(name)))
                        .isEmpty();
        if (addRoute) {
            requireFreeSlug(name);
        }
        ConnectionRepository.Row row = store.put(submitted.entry(), false, edit);
        if (addRoute) {
            store.put(submitted.route().orElseThrow(), false, true, edit);
        }
        return row;
    }

    /** A preset may have changed since the entry was made, with an upgrade or in the operator's file. */
    private void applyPresets(ConnectionRepository.Row row, EditContext edit) {
        try {
            ConnectionEntry entry =
                    reread(row, json.fields(row.written()).orElseThrow()).entry();
            if (!entry.connection().equals(store.connection(row).at(0))) {
                store.put(entry, false, edit);
            }
        } catch (ConfigException e) {
            LOG.warn(
                    "The connection {} keeps its earlier settings, because it now has a fault: {}",
                    row.name(),
                    e.getMessage());
        }
    }

    /** It has a setting that only keyway.yaml may set, so it must not outlive its entry there. */
    private boolean needsTheFile(String name) {
        Connection connection = store.connection(connectionRow(name));
        AwsSettings aws = connection.aws();
        boolean needed = aws != null
                ? aws.instanceMetadata()
                        || (aws.accessKeyId() == null && (aws.roleArn() == null || aws.stsUrl() != null))
                : connection.oauth() != null && connection.oauth().assertionFile() != null;
        if (needed) {
            LOG.warn(
                    "The connection {} has a setting for keyway.yaml only, so it is no longer adopted, and goes when it leaves that file",
                    name);
        }
        return needed;
    }

    private CatalogReader.Submitted reread(ConnectionRepository.Row row, JsonFields body) {
        return CatalogReader.connection(
                body,
                Optional.of(row.name()),
                new ConnectionEntry.Before(store.connection(row), row.secrets()),
                config.settings().presets());
    }

    private void requireFreeSlug(String slug) {
        if (routes.findById(slug).isPresent()) {
            throw RefusalException.conflict(
                    "A route named \"" + slug + "\" exists. Change that one, or choose another name.");
        }
    }

    static void requireEditable(boolean fromFile) {
        if (fromFile) {
            throw RefusalException.conflict(
                    "This entry comes from keyway.yaml, and is read-only here. Change it in the file.");
        }
    }
}
