package dev.keyway.audit.query;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.audit.store.CallBundleWriter;
import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventRow;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.TailPosition;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds events. */
@Singleton
public class EventSearch {
    private static final int MOST_ARRIVALS = 1000;
    private static final int LARGEST_FETCH = 2000;

    private final SqlRunner sql;
    private final DailyPartitions partitions;
    private final JsonCodec json;

    EventSearch(SqlRunner sql, DailyPartitions partitions, JsonCodec json) {
        this.sql = sql;
        this.partitions = partitions;
        this.json = json;
    }

    @Transactional
    public CursorPage<CloudEvent> search(EventQuery query) {
        // From one snapshot, or a cursor could pass calls that were stored between two of these queries.
        sql.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
        QueryDeadline deadline = new QueryDeadline(sql);
        int most = query.limit() + 1;
        List<FoundEvent> found = new ArrayList<>();
        for (EventTable table : tables(query.filter())) {
            found.addAll(
                    table == EventTable.CALL_EVENT && isForBundles(query.filter())
                            ? calls(deadline, query, most)
                            : rows(deadline, table, query, most));
        }
        found.sort(Comparator.comparing(FoundEvent::cursor, FoundEvent.order(query.oldestFirst())));
        return new CursorPage<>(
                found.stream()
                        .limit(query.limit())
                        .flatMap(one -> event(one).stream())
                        .toList(),
                found.size() > query.limit()
                        ? found.get(query.limit() - 1).cursor().text()
                        : null);
    }

    /** PostgreSQL may give rows that the filter then rejects, so it reads on until it has enough. */
    private List<FoundEvent> rows(QueryDeadline deadline, EventTable table, EventQuery query, int most) {
        EventText text = new EventText(json, query.filter());
        List<FoundEvent> found = new ArrayList<>();
        EventCursor after = query.after();
        for (int fetch = most; ; fetch = Math.max(fetch, Math.min(4 * fetch, LARGEST_FETCH))) {
            SelectBuilder select = select(table, query.filter());
            if (after != null) {
                // The first condition is what lets PostgreSQL pass over whole partitions.
                select = select.and(
                        "time %1$s= ? AND (time, id) %1$s (?, ?)".formatted(query.oldestFirst() ? ">" : "<"),
                        after.time(),
                        after.time(),
                        after.id());
            }
            List<FoundEvent> rows = deadline.query(
                    select.first(fetch, query.oldestFirst() ? "time, id" : "time DESC, id DESC"), FoundEvent::read);
            rows.stream()
                    .filter(row -> text.isNeedless() || text.matches(row.text()))
                    .limit(most - found.size())
                    .forEach(found::add);
            if (found.size() == most || rows.size() < fetch) {
                return found;
            }
            after = rows.get(fetch - 1).cursor();
        }
    }

    /** Rows and bundles are searched in step, so that neither is read much further back than the page reaches. */
    private List<FoundEvent> calls(QueryDeadline deadline, EventQuery query, int most) {
        List<FoundEvent> found = new ArrayList<>();
        for (EventQuery stretch : SearchTimeWindows.of(deadline, query)) {
            int wanted = most - found.size();
            if (wanted <= 0) {
                break;
            }
            found.addAll(rows(deadline, EventTable.CALL_EVENT, stretch, wanted));
            found.addAll(bundles(deadline, stretch.filter()).page(stretch, wanted));
        }
        return found;
    }

    /** The writers of auth events take turns, as do those of calls, so nothing with a lower arrival can appear later. */
    @Transactional
    public AuditClient.Arrivals tail(AuditClient.TailQuery query) {
        QueryDeadline deadline = new QueryDeadline(sql);
        TailPosition end = sql.query("""
                        SELECT (SELECT max(arrival) FROM auth_event),
                            greatest((SELECT max(arrival) FROM call_event), (SELECT max(arrival) FROM call_bundle))""", row -> new TailPosition(row.getLong(1), row.getLong(2)))
                .get(0);
        TailPosition at = requireNonNullElse(query.after(), end);
        List<AuditClient.Arrival> arrivals = new ArrayList<>();
        for (EventTable table : tables(query.filter())) {
            boolean auth = table == EventTable.AUTH_EVENT;
            long last = auth ? end.auth() : end.calls();
            List<FoundEvent> found = arrivals(deadline, table, query.filter(), auth ? at.auth() : at.calls(), last);
            for (FoundEvent one : found) {
                TailPosition position = moved(at, auth, one.arrival());
                event(one)
                        .filter(event ->
                                query.filter().matches().stream().allMatch(match -> match.holdsFor(event.data())))
                        .ifPresent(event -> arrivals.add(new AuditClient.Arrival(event, position)));
            }
            at = moved(
                    at,
                    auth,
                    found.size() == MOST_ARRIVALS ? found.get(MOST_ARRIVALS - 1).arrival() : last);
        }
        return new AuditClient.Arrivals(arrivals, at);
    }

    private List<FoundEvent> arrivals(
            QueryDeadline deadline, EventTable table, EventFilter filter, long after, long last) {
        List<FoundEvent> found = new ArrayList<>(deadline.query(
                select(table, filter)
                        .and("arrival > ? AND arrival <= ?", after, last)
                        .first(MOST_ARRIVALS, "arrival"),
                FoundEvent::read));
        if (table == EventTable.CALL_EVENT && isForBundles(filter)) {
            found.addAll(bundles(deadline, filter).arrivals(after, last, MOST_ARRIVALS));
        }
        return found.stream()
                .sorted(Comparator.comparingLong(FoundEvent::arrival))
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
                .filter(type -> EventType.isOnCallTopic(type) == (table == EventTable.CALL_EVENT))
                .toList();
    }

    private static boolean isForBundles(EventFilter filter) {
        return filter.types().isEmpty() || filter.types().contains(CallBundleWriter.TYPE);
    }

    private CallBundleSearch bundles(QueryDeadline deadline, EventFilter filter) {
        return new CallBundleSearch(deadline, json, filter, oldestKept(EventTable.CALL_BUNDLE));
    }

    private SelectBuilder select(EventTable table, EventFilter filter) {
        SelectBuilder select =
                SelectBuilder.from(table, "time, id, arrival, event").and("time >= ?", oldestKept(table));
        select = filter.since() == null ? select : select.and("time >= ?", filter.since());
        select = filter.until() == null ? select : select.and("time < ?", filter.until());
        for (EventFilter.Match match : filter.matches()) {
            select = EventField.COLUMNS.contains(match.field())
                    ? select.and(EventRow.column(match.field()) + " = ?", match.value())
                    : EventText.narrow(select, table, match);
        }
        List<String> types = types(table, filter);
        return switch (types.size()) {
            case 0 -> select;
            case 1 -> select.and("type = ?", types.get(0));
            default -> select.and("type = ANY (?)", (Object) types.toArray(String[]::new));
        };
    }

    private Instant oldestKept(EventTable table) {
        return DailyPartitions.start(partitions.oldestKept(table));
    }

    /** A row that someone has made unreadable is for verify to name, and must not hide its neighbours. */
    private Optional<CloudEvent> event(FoundEvent found) {
        return json.tryRead(found.text(), CloudEvent.class);
    }
}
