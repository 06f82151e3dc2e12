package dev.keyway.admin.catalog;

import dev.keyway.config.CatalogSection;
import dev.keyway.config.RouteWriter;
import dev.keyway.contracts.auth.ClientBatchClient;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import io.micronaut.transaction.TransactionDefinition;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Gives the whole catalog in the shape of keyway.yaml. */
@Singleton
class CatalogExporter {
    /** The catalog is a body for apply. Each omitted secret is named by its entry and key. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Export(JsonNode catalog, List<String> omittedSecrets) {}

    private final ConnectionRepository connections;
    private final RouteRepository routes;
    private final PersonaEditor personas;
    private final RuleEditor rules;
    private final CatalogStore store;
    private final ClientBatchClient authServer;
    private final JsonCodec json;

    CatalogExporter(
            ConnectionRepository connections,
            RouteRepository routes,
            PersonaEditor personas,
            RuleEditor rules,
            CatalogStore store,
            ClientBatchClient authServer,
            JsonCodec json) {
        this.connections = connections;
        this.routes = routes;
        this.personas = personas;
        this.rules = rules;
        this.store = store;
        this.authServer = authServer;
        this.json = json;
    }

    @Transactional(isolation = TransactionDefinition.Isolation.REPEATABLE_READ)
    Export export() {
        CatalogSnapshot snapshot = snapshot();
        Map<String, JsonNode> sections = new LinkedHashMap<>();
        List<String> omitted = new ArrayList<>();
        for (CatalogSection section : CatalogSection.values()) {
            List<JsonNode> entries = new ArrayList<>();
            for (CatalogSnapshot.Entry entry : section == CatalogSection.CLIENTS ? clients() : snapshot.of(section)) {
                entries.add(entry.concise());
                entry.secretKeys()
                        .forEach(key -> omitted.add(section.kind() + " "
                                + entry.id().name() + ": "
                                + (section == CatalogSection.CONNECTIONS ? ConnectionSecrets.pathOf(key) : key)));
            }
            sections.put(section.word(), JsonNode.createArrayNode(entries));
        }
        return new Export(JsonNode.createObjectNode(sections), omitted);
    }

    /** Within the caller's transaction. */
    CatalogSnapshot snapshot() {
        List<CatalogSnapshot.Entry> all = new ArrayList<>();
        for (ConnectionRepository.Row row : connections.findAll()) {
            Map<String, JsonNode> written = new LinkedHashMap<>(Map.of("name", JsonNode.from(row.name())));
            json.read(row.written(), JsonNode.class)
                    .entries()
                    .forEach(member -> written.put(member.getKey(), member.getValue()));
            all.add(new CatalogSnapshot.Entry(
                    new CatalogSnapshot.Id(CatalogSection.CONNECTIONS, row.name()),
                    JsonNode.createObjectNode(written),
                    store.connection(row).at(0),
                    row.fromFile(),
                    row.secrets()));
        }
        for (RouteRepository.Row row : routes.findAll()) {
            Route route = store.route(row);
            all.add(new CatalogSnapshot.Entry(
                    new CatalogSnapshot.Id(CatalogSection.ROUTES, row.slug()),
                    JsonNode.createObjectNode(RouteWriter.write(route)),
                    route,
                    row.fromFile(),
                    Set.of()));
        }
        all.addAll(personas.snapshot());
        all.addAll(rules.snapshot());
        return new CatalogSnapshot(all);
    }

    private List<CatalogSnapshot.Entry> clients() {
        return authServer.export().stream()
                .map(client -> new CatalogSnapshot.Entry(
                        new CatalogSnapshot.Id(CatalogSection.CLIENTS, client.clientId()),
                        json.tree(client),
                        client,
                        client.source().equals(CatalogStore.source(true)),
                        client.tokenEndpointAuthMethod().startsWith("client_secret")
                                ? Set.of("client_secret")
                                : Set.of()))
                .toList();
    }
}
