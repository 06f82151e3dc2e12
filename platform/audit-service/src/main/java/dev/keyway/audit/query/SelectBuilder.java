package dev.keyway.audit.query;

import dev.keyway.audit.store.EventTable;
import java.util.ArrayList;
import java.util.List;

/** A query's text and its values, to which conditions are added. */
record SelectBuilder(String text, List<Object> values) {
    static SelectBuilder from(EventTable table, String columns) {
        return new SelectBuilder("SELECT " + columns + " FROM " + table.word() + " WHERE true", List.of());
    }

    SelectBuilder and(String condition, Object... more) {
        List<Object> all = new ArrayList<>(values);
        all.addAll(List.of(more));
        return new SelectBuilder(text + " AND " + condition, all);
    }

    SelectBuilder by(String order) {
        return new SelectBuilder(text + " ORDER BY " + order, values);
    }

    SelectBuilder first(int limit, String order) {
        return by(order + " LIMIT " + limit);
    }
}
