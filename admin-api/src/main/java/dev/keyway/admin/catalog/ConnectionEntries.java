package dev.keyway.admin.catalog;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.GrantType;
import dev.keyway.runtime.config.ConnectionEntry;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Connections. Their secrets are write-only. */
@Singleton
public final class ConnectionEntries implements Entries {
    private final CatalogEdits edits;
    private final CatalogStore store;
    private final ConnectionRows rows;
    private final FailedChecks checks;
    private final Json json;
    private final String publicUrl;

    ConnectionEntries(
            CatalogEdits edits,
            CatalogStore store,
            ConnectionRows rows,
            FailedChecks checks,
            Json json,
            KeywayConfig config) {
        this.edits = edits;
        this.store = store;
        this.rows = rows;
        this.checks = checks;
        this.json = json;
        this.publicUrl = config.publicUrl();
    }

    List<Entry> all() {
        List<FailedChecks.Row> failed = checks.current();
        return rows.findAll().stream().map(row -> entry(row, failed)).toList();
    }

    @Override
    public Entry read(String name) {
        return entry(edits.connectionRow(name), checks.current());
    }

    @Override
    public Entry put(Optional<String> name, Fields body, Editor editor) {
        return entry(
                name.map(existing -> edits.changeConnection(existing, body, editor))
                        .orElseGet(() -> edits.addConnection(body, editor)),
                checks.current());
    }

    @Override
    public void delete(String name, Editor editor) {
        edits.emptyConnection(name, editor);
        edits.deleteConnection(name, editor);
    }

    /** What was written, and beside it what an operator needs to know. */
    private Entry entry(ConnectionRows.Row row, List<FailedChecks.Row> failed) {
        Connection connection = store.connection(row);
        Map<String, JsonNode> shown = new LinkedHashMap<>(Map.of("name", JsonNode.from(row.name())));
        json.fields(row.written())
                .orElseThrow()
                .node()
                .entries()
                .forEach(entry -> shown.put(entry.getKey(), entry.getValue()));
        shown.put("effective_mode", JsonNode.from(connection.mode().word()));
        shown.put("source", JsonNode.from(CatalogStore.source(row.fromFile())));
        shown.put("secrets", JsonNode.from(List.copyOf(row.secrets())));
        if (connection.mode().isOAuth() && connection.settings().grant() == GrantType.AUTHORIZATION_CODE) {
            shown.put("redirect_uri", JsonNode.from(connection.redirectUri(publicUrl)));
        }
        failed.stream()
                .filter(check -> check.connection().equals(row.name()))
                .forEach(check -> shown.put("failed_check", JsonNode.from(check.cause())));
        shown.put("warnings", JsonNode.from(ConnectionEntry.warnings(connection)));
        return new Entry(row.name(), JsonNode.createObjectNode(shown), row.tag(), !row.fromFile());
    }
}
