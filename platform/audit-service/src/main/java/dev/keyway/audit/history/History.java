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
import dev.keyway.runtime.web.Json;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Finds events. */
@Singleton
public class History {
    private static final int MOST_ARRIVALS = 1000;
    private static final Set<String> CALL_TYPES = Set.of(EventType.CALL_COMPLETED.type(), EventType.CALL_DENIED.type());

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
        // From one snapshot, or a cursor could pass calls that were stored between two of these queries.
        sql.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
        Reading reading = new Reading(sql);
        int most = query.limit() + 1;
        List<Found> found = new ArrayList<>();
        for (EventTable table : tables(query.filter())) {
            found.addAll(
                    table == EventTable.CALL_EVENT && isForBundles(query.filter())
                            ? calls(reading, query, most)
                            : rows(reading, table, query, most));
        }
        found.sort(Comparator.comparing(Found::cursor, Found.order(query.oldestFirst())));
        return new Listing<>(
                found.stream()
                        .limit(query.limit())
                        .flatMap(one -> event(one).stream())
                        .toList(),
                found.size() > query.limit()
                        ? found.get(query.limit() - 1).cursor().text()
                        : null);
    }

    private List<Found> rows(Reading reading, EventTable table, EventQuery query, int most) {
        Select select = select(table, query.filter());
        EventCursor after = query.after();
        if (after != null) {
            // The first condition is what lets PostgreSQL pass over whole partitions.
            select = select.and(
                    "time %1$s= ? AND (time, id) %1$s (?, ?)".formatted(query.oldestFirst() ? ">" : "<"),
                    after.time(),
                    after.time(),
                    after.id());
        }
        return reading.query(select.first(most, query.oldestFirst() ? "time, id" : "time DESC, id DESC"), Found::read);
    }

    /** Rows and bundles are searched in step, so that neither is read much further back than the page reaches. */
    private List<Found> calls(Reading reading, EventQuery query, int most) {
        List<Found> found = new ArrayList<>();
        for (EventQuery stretch : Stretches.of(reading, query)) {
            int wanted = most - found.size();
            if (wanted <= 0) {
                break;
            }
            found.addAll(rows(reading, EventTable.CALL_EVENT, stretch, wanted));
            found.addAll(bundles(reading, stretch.filter()).page(stretch, wanted));
        }
        return found;
    }

    /** The writers of auth events take turns, as do those of calls, so nothing with a lower arrival can appear later. */
    @Transactional
    public AuditClient.Arrivals tail(AuditClient.TailQuery query) {
        Reading reading = new Reading(sql);
        TailPosition end = sql.query("""
                        SELECT (SELECT max(arrival) FROM auth_event),
                            greatest((SELECT max(arrival) FROM call_event), (SELECT max(arrival) FROM call_bundle))""", row -> new TailPosition(row.getLong(1), row.getLong(2)))
                .get(0);
        TailPosition at = requireNonNullElse(query.after(), end);
        List<AuditClient.Arrival> arrivals = new ArrayList<>();
        for (EventTable table : tables(query.filter())) {
            boolean auth = table == EventTable.AUTH_EVENT;
            long last = auth ? end.auth() : end.calls();
            List<Found> found = arrivals(reading, table, query.filter(), auth ? at.auth() : at.calls(), last);
            for (Found one : found) {
                TailPosition position = moved(at, auth, one.arrival());
                event(one).ifPresent(event -> arrivals.add(new AuditClient.Arrival(event, position)));
            }
            at = moved(
                    at,
                    auth,
                    found.size() == MOST_ARRIVALS ? found.get(MOST_ARRIVALS - 1).arrival() : last);
        }
        return new AuditClient.Arrivals(arrivals, at);
    }

    private List<Found> arrivals(Reading reading, EventTable table, EventFilter filter, long after, long last) {
        List<Found> found = new ArrayList<>(reading.query(
                select(table, filter)
                        .and("arrival > ? AND arrival <= ?", after, last)
                        .first(MOST_ARRIVALS, "arrival"),
                Found::read));
        if (table == EventTable.CALL_EVENT && isForBundles(filter)) {
            found.addAll(bundles(reading, filter).arrivals(after, last, MOST_ARRIVALS));
        }
        return found.stream()
                .sorted(Comparator.comparingLong(Found::arrival))
                .limit(MOST_ARRIVALS)
                .toList();
    }

    private static TailPosition moved(TailPosition from, boolean auth, long arrival) {
        return auth ? new TailPosition(arrival, from.calls()) : new TailPosition(from.auth(), arrival);
    }

    /** Those that have an event in each row. */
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

    private static boolean isForBundles(EventFilter filter) {
        return filter.types().isEmpty() || filter.types().contains(Bundles.TYPE);
    }

    private BundleSearch bundles(Reading reading, EventFilter filter) {
        return new BundleSearch(reading, json, filter, oldestKept(EventTable.CALL_BUNDLE));
    }

    private Select select(EventTable table, EventFilter filter) {
        Select select = Select.from(table, "time, id, arrival, event").and("time >= ?", oldestKept(table));
        select = filter.since() == null ? select : select.and("time >= ?", filter.since());
        select = filter.until() == null ? select : select.and("time < ?", filter.until());
        for (EventFilter.Match match : filter.matches()) {
            select = select.and(Row.column(match.field()) + " = ?", match.value());
        }
        List<String> types = types(table, filter);
        return switch (types.size()) {
            case 0 -> select;
            case 1 -> select.and("type = ?", types.get(0));
            default -> select.and("type = ANY (?)", (Object) types.toArray(String[]::new));
        };
    }

    private Instant oldestKept(EventTable table) {
        return Partitions.start(partitions.oldestKept(table));
    }

    /** A row that someone has made unreadable is for verify to name, and must not hide its neighbours. */
    private Optional<CloudEvent> event(Found found) {
        return json.tryRead(found.text(), CloudEvent.class);
    }
}
