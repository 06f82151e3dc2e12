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
    private final CatalogEditor catalogEditor;
    private final CatalogStore store;
    private final RouteRepository rows;

    RouteEditor(CatalogEditor catalogEditor, CatalogStore store, RouteRepository rows) {
        this.catalogEditor = catalogEditor;
        this.store = store;
        this.rows = rows;
    }

    List<VersionedEntry> all() {
        return rows.findAll().stream().map(this::entry).toList();
    }

    @Override
    public VersionedEntry read(String slug) {
        return entry(catalogEditor.routeRow(slug));
    }

    @Override
    public VersionedEntry put(Optional<String> slug, JsonFields body, EditContext edit) {
        return entry(catalogEditor.putRoute(slug, body, edit));
    }

    @Override
    public void delete(String slug, EditContext edit) {
        catalogEditor.deleteRoute(slug, edit);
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
