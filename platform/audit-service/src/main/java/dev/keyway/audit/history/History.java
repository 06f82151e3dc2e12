package dev.keyway.audit.history;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.Listing;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.TailPosition;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Refusal;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Finds events. */
@Singleton
public class History {
    private static final int MOST_ARRIVALS = 1000;
    private static final String DENIED = EventType.CALL_DENIED.type();
    private static final Set<String> CALL_TYPES = Set.of(EventType.CALL_COMPLETED.type(), DENIED);

    private record Found(EventCursor cursor, long arrival, String text) {
        static Found read(ResultSet row) throws SQLException {
            return new Found(
                    new EventCursor(Sql.time(row, "time"), row.getObject("id", UUID.class)),
                    row.getLong("arrival"),
                    row.getString("event"));
        }
    }

    private final Sql sql;
    private final Partitions partitions;
    private final Json json;

    History(Sql sql, Partitions partitions, Json json) {
        this.sql = sql;
        this.partitions = partitions;
        this.json = json;
    }

    @Transactional
    public Listing<CloudEvent> search(EventQuery query) {
        String order = (query.oldestFirst() ? " ORDER BY time, id" : " ORDER BY time DESC, id DESC") + " LIMIT "
                + (query.limit() + 1);
        List<Object> values = new ArrayList<>();
        List<String> selects = new ArrayList<>();
        for (EventTable table : tables(query.filter())) {
            StringBuilder select = select(table, query.filter(), values);
            EventCursor after = query.after();
            if (after != null) {
                // The first condition is what lets PostgreSQL pass over whole partitions.
                select.append(
                        " AND time %1$s= ? AND (time, id) %1$s (?, ?)".formatted(query.oldestFirst() ? ">" : "<"));
                values.addAll(List.of(after.time(), after.time(), after.id()));
            }
            selects.add("(" + select + order + ")");
        }
        List<Found> found = limited(() -> sql.query(
                "SELECT * FROM (" + String.join(" UNION ALL ", selects) + ") found" + order,
                Found::read,
                values.toArray()));
        return new Listing<>(
                found.stream()
                        .limit(query.limit())
                        .flatMap(one -> event(one).stream())
                        .toList(),
                found.size() > query.limit()
                        ? found.get(query.limit() - 1).cursor().text()
                        : null);
    }

    /** Each table's writers take turns, so no row with a lower arrival can appear later. */
    @Transactional
    public AuditClient.Arrivals tail(AuditClient.TailQuery query) {
        TailPosition end = new TailPosition(lastArrival(EventTable.AUTH_EVENT), lastArrival(EventTable.CALL_EVENT));
        TailPosition at = requireNonNullElse(query.after(), end);
        List<AuditClient.Arrival> arrivals = new ArrayList<>();
        for (EventTable table : tables(query.filter())) {
            boolean auth = table == EventTable.AUTH_EVENT;
            List<Object> values = new ArrayList<>();
            String select = select(table, query.filter(), values)
                    + " AND arrival > ? AND arrival <= ? ORDER BY arrival LIMIT " + MOST_ARRIVALS;
            values.addAll(auth ? List.of(at.auth(), end.auth()) : List.of(at.calls(), end.calls()));
            List<Found> found = limited(() -> sql.query(select, Found::read, values.toArray()));
            for (Found one : found) {
                TailPosition position = moved(at, auth, one.arrival());
                event(one).ifPresent(event -> arrivals.add(new AuditClient.Arrival(event, position)));
            }
            at = moved(
                    at,
                    auth,
                    found.size() == MOST_ARRIVALS
                            ? found.get(MOST_ARRIVALS - 1).arrival()
                            : auth ? end.auth() : end.calls());
        }
        return new AuditClient.Arrivals(arrivals, at);
    }

    private static TailPosition moved(TailPosition from, boolean auth, long arrival) {
        return auth ? new TailPosition(arrival, from.calls()) : new TailPosition(from.auth(), arrival);
    }

    private long lastArrival(EventTable table) {
        return sql.query("SELECT max(arrival) FROM " + table.word(), row -> row.getLong(1))
                .get(0);
    }

    private static List<EventTable> tables(EventFilter filter) {
        return Stream.of(EventTable.AUTH_EVENT, EventTable.CALL_EVENT)
                .filter(table ->
                        filter.types().isEmpty() || !types(table, filter).isEmpty())
                .toList();
    }

    private static List<String> types(EventTable table, EventFilter filter) {
        return filter.types().stream()
                .filter(type -> CALL_TYPES.contains(type) == (table == EventTable.CALL_EVENT))
                .toList();
    }

    private StringBuilder select(EventTable table, EventFilter filter, List<Object> values) {
        StringBuilder select =
                new StringBuilder("SELECT time, id, arrival, event FROM " + table.word() + " WHERE true");
        BiConsumer<String, Object> where = (condition, value) -> {
            select.append(" AND ").append(condition);
            values.add(value);
        };
        where.accept("time >= ?", Partitions.start(partitions.oldestKept(table)));
        Optional.ofNullable(filter.since()).ifPresent(time -> where.accept("time >= ?", time));
        Optional.ofNullable(filter.until()).ifPresent(time -> where.accept("time < ?", time));
        filter.matches().forEach(match -> where.accept(Row.column(match.field()) + " = ?", match.value()));
        List<String> types = types(table, filter);
        if (types.size() == 1) {
            where.accept("type = ?", types.get(0));
        } else if (!types.isEmpty()) {
            where.accept("type = ANY (?)", types.toArray(String[]::new));
        }
        return select;
    }

    /** No search may keep a connection from the writers for long. */
    private List<Found> limited(Supplier<List<Found>> search) {
        sql.execute("SET LOCAL statement_timeout = '20s'");
        try {
            return search.get();
        } catch (RuntimeException e) {
            if (Causes.find(e, SQLException.class)
                    .filter(cause -> "57014".equals(cause.getSQLState()))
                    .isPresent()) {
                throw Refusal.conflict(
                        "The search took more than 20 s. Narrow it with since, until, type, subject or connection.");
            }
            throw e;
        }
    }

    /** A row that someone has made unreadable is for verify to name, and must not hide its neighbours. */
    private Optional<CloudEvent> event(Found found) {
        return json.tryRead(found.text(), CloudEvent.class);
    }
}
