package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Connections. Their secrets are write-only. */
@Singleton
public final class ConnectionEditor implements EntryEditor {
    private final CatalogEditor catalogEditor;
    private final CatalogStore store;
    private final ConnectionRepository rows;
    private final FailedCheckRepository checks;
    private final JsonCodec json;
    private final String publicUrl;

    ConnectionEditor(
            CatalogEditor catalogEditor,
            CatalogStore store,
            ConnectionRepository rows,
            FailedCheckRepository checks,
            JsonCodec json,
            KeywayConfig config) {
        this.catalogEditor = catalogEditor;
        this.store = store;
        this.rows = rows;
        this.checks = checks;
        this.json = json;
        this.publicUrl = config.publicUrl();
    }

    List<VersionedEntry> all() {
        List<FailedCheckRepository.Row> failed = checks.current();
        return rows.findAll().stream().map(row -> entry(row, failed)).toList();
    }

    @Override
    public VersionedEntry read(String name) {
        return entry(catalogEditor.connectionRow(name), checks.current());
    }

    @Override
    public VersionedEntry put(Optional<String> name, JsonFields body, EditContext edit) {
        return entry(
                name.map(existing -> catalogEditor.changeConnection(existing, body, edit))
                        .orElseGet(() -> catalogEditor.addConnection(body, edit)),
                checks.current());
    }

    @Override
    public void delete(String name, EditContext edit) {
        catalogEditor.emptyConnection(name, edit);
        catalogEditor.deleteConnection(name, edit);
    }

    /** What was written, and beside it what an operator needs to know. */
    private VersionedEntry entry(ConnectionRepository.Row row, List<FailedCheckRepository.Row> failed) {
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
        if (connection.mode().isOAuth()
                && connection.settings().grant().has(OutboundGrantType.Trait.USES_AUTHORIZATION_ENDPOINT)) {
            shown.put("redirect_uri", JsonNode.from(connection.redirectUri(publicUrl)));
        }
        failed.stream()
                .filter(check -> check.connection().equals(row.name()))
                .forEach(check -> shown.put("failed_check", JsonNode.from(check.cause())));
        shown.put("warnings", JsonNode.from(ConnectionEntry.warnings(connection)));
        return new VersionedEntry(row.name(), JsonNode.createObjectNode(shown), row.tag(), !row.fromFile());
    }
}
