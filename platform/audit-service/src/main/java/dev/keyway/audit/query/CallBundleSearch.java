package dev.keyway.audit.query;

import dev.keyway.audit.store.CallBundle;
import dev.keyway.audit.store.CallBundleWriter;
import dev.keyway.audit.store.CallFacets;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.runtime.web.JsonCodec;
import java.nio.ByteBuffer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One search among the bundled calls. PostgreSQL finds the bundles that have the filter's hashes, and only those are unpacked. */
final class CallBundleSearch {
    private static final Logger LOG = LoggerFactory.getLogger(CallBundleSearch.class);

    /** A page may need one bundle or one for each call, so each query asks for more than the one before. */
    private static final int FIRST_FETCH = 4;

    private static final int LARGEST_FETCH = 64;

    private static final int LISTED = 1000;

    /** Where a bundle is, in time and among the arrivals. */
    private record Place(Instant time, Instant last, long arrival) {
        static Place read(ResultSet row) throws SQLException {
            return new Place(SqlRunner.time(row, "time"), SqlRunner.time(row, "last"), row.getLong("arrival"));
        }
    }

    private record Stored(Place place, CallBundle bundle) {
        static Stored read(ResultSet row) throws SQLException {
            return new Stored(
                    Place.read(row),
                    new CallBundle(row.getBytes("ids"), row.getBytes("marks"), row.getBytes("events")));
        }

        long arrivalOf(int call) {
            return place.arrival() - bundle.size() + 1 + call;
        }
    }

    private final QueryDeadline deadline;
    private final EventText text;
    private final EventFilter filter;
    private final Instant oldestKept;

    CallBundleSearch(QueryDeadline deadline, JsonCodec json, EventFilter filter, Instant oldestKept) {
        this.deadline = deadline;
        this.text = new EventText(json, filter);
        this.filter = filter;
        this.oldestKept = oldestKept;
    }

    /** The first calls after the query's cursor. Bundles overlap in time, so it reads on until the next begins beyond all that it has. */
    List<FoundEvent> page(EventQuery query, int most) {
        boolean up = query.oldestFirst();
        EventCursor after = query.after();
        Comparator<EventCursor> order = FoundEvent.order(up);
        NavigableMap<EventCursor, FoundEvent> page = new TreeMap<>(order);
        Predicate<EventCursor> belongs = cursor -> (after == null || order.compare(cursor, after) > 0)
                && (page.size() < most || order.compare(cursor, page.lastKey()) < 0);
        String sorted = up ? "time, arrival" : "last DESC, arrival DESC";
        SelectBuilder select = after == null ? select() : select().and(up ? "last >= ?" : "time <= ?", after.time());
        // With a limit, PostgreSQL would expect to meet a rare subject soon, and do without the index.
        read(
                deadline.query(select.by(sorted), Place::read),
                sorted,
                place -> page.size() < most
                        || (up
                                ? !place.time().isAfter(page.lastKey().time())
                                : !place.last().isBefore(page.lastKey().time())),
                stored -> {
                    matching(stored, call -> belongs.test(stored.bundle().cursor(call)))
                            .forEach(one -> page.put(one.cursor(), one));
                    while (page.size() > most) {
                        page.pollLastEntry();
                    }
                });
        return List.copyOf(page.values());
    }

    /** The first calls that arrived after one position and up to another, which is not within a bundle. It may give more than is wanted. */
    List<FoundEvent> arrivals(long after, long end, int wanted) {
        List<FoundEvent> found = new ArrayList<>();
        for (long seen = after; seen < end && found.size() < wanted; ) {
            List<Place> places = deadline.query(
                    select().and("arrival > ? AND arrival <= ?", seen, end).first(LISTED, "arrival"), Place::read);
            read(
                    places,
                    "arrival",
                    place -> found.size() < wanted,
                    stored -> found.addAll(matching(stored, call -> stored.arrivalOf(call) > after)));
            seen = places.size() < LISTED ? end : places.get(LISTED - 1).arrival();
        }
        return found;
    }

    /** The places are in that order, and once one is not wanted, no later one is. */
    private void read(List<Place> places, String order, Predicate<Place> wanted, Consumer<Stored> action) {
        for (int from = 0, fetch = FIRST_FETCH;
                from < places.size() && wanted.test(places.get(from));
                from += fetch, fetch = Math.min(4 * fetch, LARGEST_FETCH)) {
            List<Place> next = places.subList(from, Math.min(places.size(), from + fetch));
            List<Instant> times = next.stream().map(Place::time).sorted().toList();
            SelectBuilder select = SelectBuilder.from(EventTable.CALL_BUNDLE, "time, last, arrival, ids, marks, events")
                    .and(
                            "time BETWEEN ? AND ? AND arrival = ANY (?)",
                            times.get(0),
                            times.get(times.size() - 1),
                            next.stream().mapToLong(Place::arrival).toArray());
            for (Stored stored : deadline.query(select.by(order), Stored::read)) {
                if (wanted.test(stored.place())) {
                    action.accept(stored);
                }
            }
        }
    }

    private SelectBuilder select() {
        SelectBuilder select = SelectBuilder.from(EventTable.CALL_BUNDLE, "time, last, arrival")
                .and("time >= ?", oldestKept);
        Instant since = filter.since();
        select = since == null
                ? select
                : select.and("time >= ? AND last >= ?", since.truncatedTo(ChronoUnit.MINUTES), since);
        select = filter.until() == null ? select : select.and("time < ?", filter.until());
        int[] facets = CallFacets.of(filter);
        select = facets.length == 0 ? select : select.and("(facets IS NULL OR facets @> ?)", (Object) facets);
        for (EventFilter.Match match : filter.matches()) {
            if (!EventField.COLUMNS.contains(match.field())) {
                continue;
            }
            select = select.and(
                    CallBundleWriter.INDEXED.contains(match.field())
                            ? "keys @> ARRAY[?]"
                            : "position(int4send(?) IN marks) > 0",
                    CallBundle.hash(match.field(), match.value()));
        }
        return select;
    }

    private List<FoundEvent> matching(Stored stored, IntPredicate wanted) {
        CallBundle bundle = stored.bundle();
        int[] calls = IntStream.range(0, bundle.size())
                .filter(call -> bundle.mayMatch(call, filter.matches())
                        && isInTime(bundle.cursor(call).time())
                        && wanted.test(call))
                .toArray();
        if (calls.length == 0) {
            return List.of();
        }
        List<ByteBuffer> texts = bundle.texts().orElse(null);
        if (texts == null) {
            LOG.error(
                    "The calls from {} to {} in the row of call_bundle with arrival {} are damaged, and are left out",
                    stored.place().time(),
                    stored.place().last(),
                    stored.place().arrival());
            return List.of();
        }
        return IntStream.of(calls)
                .mapToObj(call ->
                        new FoundEvent(bundle.cursor(call), stored.arrivalOf(call), CallBundle.decode(texts.get(call))))
                .filter(one -> text.matches(one.text()))
                .toList();
    }

    private boolean isInTime(Instant time) {
        return (filter.since() == null || !time.isBefore(filter.since()))
                && (filter.until() == null || time.isBefore(filter.until()));
    }
}
