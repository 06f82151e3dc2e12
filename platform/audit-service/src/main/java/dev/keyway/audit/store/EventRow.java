package dev.keyway.audit.store;

import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.event.CloudEvent;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** An event as a table holds it: its text, and the columns that it is found by, in the order of {@link EventField#COLUMNS}. */
public record EventRow(Instant time, UUID id, String type, List<Optional<String>> fields, String text) {
    public static final String COLUMNS = EventField.COLUMNS.stream()
            .map(EventRow::column)
            .collect(Collectors.joining(", ", "time, id, type, ", ", event"));

    /** One array for each of the columns, as {@link #arrays} gives them. */
    public static final String ARRAYS =
            "?::timestamptz[], ?::uuid[]" + ", ?::text[]".repeat(EventField.COLUMNS.size() + 2);

    public static EventRow of(CloudEvent event, String text) {
        List<Optional<String>> fields = new ArrayList<>();
        for (EventField field : EventField.COLUMNS) {
            fields.add(Optional.ofNullable(field.of(event.data())));
        }
        return new EventRow(event.time().truncatedTo(ChronoUnit.MICROS), event.id(), event.type(), fields, text);
    }

    public static EventRow read(ResultSet row) throws SQLException {
        List<Optional<String>> fields = new ArrayList<>();
        for (EventField field : EventField.COLUMNS) {
            fields.add(Optional.ofNullable(row.getString(field.word())));
        }
        return new EventRow(
                SqlRunner.time(row, "time"),
                row.getObject("id", UUID.class),
                row.getString("type"),
                fields,
                row.getString("event"));
    }

    /** The rows column by column, for {@code unnest}. */
    public static List<Object> arrays(List<EventRow> rows) {
        List<Object> columns = new ArrayList<>();
        Consumer<Function<EventRow, String>> add =
                value -> columns.add(rows.stream().map(value).toArray(String[]::new));
        add.accept(row -> row.time.toString());
        add.accept(row -> row.id.toString());
        add.accept(EventRow::type);
        IntStream.range(0, EventField.COLUMNS.size())
                .forEach(index -> add.accept(row -> row.fields.get(index).orElse(null)));
        add.accept(EventRow::text);
        return columns;
    }

    @SuppressWarnings("EnumOrdinal") // the list is in the order of the enum
    Optional<String> field(EventField field) {
        return fields.get(field.ordinal());
    }

    public LocalDate day() {
        return DailyPartitions.day(time);
    }

    public static String column(EventField field) {
        return '"' + field.word() + '"';
    }
}
