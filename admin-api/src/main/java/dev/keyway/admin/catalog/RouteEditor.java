package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.contracts.catalog.Route;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;

/** Routes. */
@Singleton
public final class RouteEditor implements EntryEditor {
    private final CatalogEditor edits;
    private final CatalogStore store;
    private final RouteRepository rows;

    RouteEditor(CatalogEditor edits, CatalogStore store, RouteRepository rows) {
        this.edits = edits;
        this.store = store;
        this.rows = rows;
    }

    List<VersionedEntry> all() {
        return rows.findAll().stream().map(this::entry).toList();
    }

    @Override
    public VersionedEntry read(String slug) {
        return entry(edits.routeRow(slug));
    }

    @Override
    public VersionedEntry put(Optional<String> slug, JsonFields body, EditContext editor) {
        return entry(edits.putRoute(slug, body, editor));
    }

    @Override
    public void delete(String slug, EditContext editor) {
        edits.deleteRoute(slug, editor);
    }

    private VersionedEntry entry(RouteRepository.Row row) {
        Route route = store.route(row);
        return new VersionedEntry(
                        row.slug(),
                        CatalogStore.shown(route, row.fromFile()),
                        EditContext.etag(row.effective()),
                        !row.fromFile())
                .withWarnings(ConfigWarnings.of(route));
    }
}
