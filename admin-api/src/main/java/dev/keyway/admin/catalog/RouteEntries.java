package dev.keyway.admin.catalog;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.config.ConfigWarnings;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;

/** Routes. */
@Singleton
public final class RouteEntries implements Entries {
    private final CatalogEdits edits;
    private final CatalogStore store;
    private final RouteRows rows;
    private final Json json;

    RouteEntries(CatalogEdits edits, CatalogStore store, RouteRows rows, Json json) {
        this.edits = edits;
        this.store = store;
        this.rows = rows;
        this.json = json;
    }

    List<Entry> all() {
        return rows.findAll().stream().map(this::entry).toList();
    }

    @Override
    public Entry read(String slug) {
        return entry(edits.routeRow(slug));
    }

    @Override
    public Entry put(Optional<String> slug, Fields body, Editor editor) {
        return entry(edits.putRoute(slug, body, editor));
    }

    @Override
    public void delete(String slug, Editor editor) {
        edits.deleteRoute(slug, editor);
    }

    private Entry entry(RouteRows.Row row) {
        Route route = store.route(row);
        return new Entry(
                        row.slug(),
                        json.tree(ShownRoute.of(route, row.fromFile())),
                        Editor.tag(row.effective()),
                        !row.fromFile())
                .withWarnings(ConfigWarnings.of(route));
    }
}
