package dev.keyway.audit.history;

import java.util.ArrayList;
import java.util.List;

/** A query's text and its values, to which conditions are added. */
record Select(String text, List<Object> values) {
    static Select from(EventTable table, String columns) {
        return new Select("SELECT " + columns + " FROM " + table.word() + " WHERE true", List.of());
    }

    Select and(String condition, Object... more) {
        List<Object> all = new ArrayList<>(values);
        all.addAll(List.of(more));
        return new Select(text + " AND " + condition, all);
    }

    Select by(String order) {
        return new Select(text + " ORDER BY " + order, values);
    }

    Select first(int limit, String order) {
        return by(order + " LIMIT " + limit);
    }
}
