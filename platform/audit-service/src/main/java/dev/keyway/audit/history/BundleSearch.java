package dev.keyway.audit.history;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.Json;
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
final class BundleSearch {
    private static final Logger LOG = LoggerFactory.getLogger(BundleSearch.class);

    /** A page may need one bundle or one for each call, so each query asks for more than the one before. */
    private static final int FIRST_FETCH = 4;

    private static final int LARGEST_FETCH = 64;

    private static final int LISTED = 1000;

    /** Where a bundle is, in time and among the arrivals. */
    private record Place(Instant time, Instant last, long arrival) {
        static Place read(ResultSet row) throws SQLException {
            return new Place(Sql.time(row, "time"), Sql.time(row, "last"), row.getLong("arrival"));
        }
    }

    private record Stored(Place place, Bundle bundle) {
        static Stored read(ResultSet row) throws SQLException {
            return new Stored(
                    Place.read(row), new Bundle(row.getBytes("ids"), row.getBytes("marks"), row.getBytes("events")));
        }

        long arrivalOf(int call) {
            return place.arrival() - bundle.size() + 1 + call;
        }
    }

    private final Reading reading;
    private final Json json;
    private final EventFilter filter;
    private final Instant oldestKept;

    BundleSearch(Reading reading, Json json, EventFilter filter, Instant oldestKept) {
        this.reading = reading;
        this.json = json;
        this.filter = filter;
        this.oldestKept = oldestKept;
    }

    /** The first calls after the query's cursor. Bundles overlap in time, so it reads on until the next begins beyond all that it has. */
    List<Found> page(EventQuery query, int most) {
        boolean up = query.oldestFirst();
        EventCursor after = query.after();
        Comparator<EventCursor> order = Found.order(up);
        NavigableMap<EventCursor, Found> page = new TreeMap<>(order);
        Predicate<EventCursor> belongs = cursor -> (after == null || order.compare(cursor, after) > 0)
                && (page.size() < most || order.compare(cursor, page.lastKey()) < 0);
        String sorted = up ? "time, arrival" : "last DESC, arrival DESC";
        Select select = after == null ? select() : select().and(up ? "last >= ?" : "time <= ?", after.time());
        // With a limit, PostgreSQL would expect to meet a rare subject soon, and do without the index.
        read(
                reading.query(select.by(sorted), Place::read),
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
    List<Found> arrivals(long after, long end, int wanted) {
        List<Found> found = new ArrayList<>();
        for (long seen = after; seen < end && found.size() < wanted; ) {
            List<Place> places = reading.query(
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
            Select select = Select.from(EventTable.CALL_BUNDLE, "time, last, arrival, ids, marks, events")
                    .and(
                            "time BETWEEN ? AND ? AND arrival = ANY (?)",
                            times.get(0),
                            times.get(times.size() - 1),
                            next.stream().mapToLong(Place::arrival).toArray());
            for (Stored stored : reading.query(select.by(order), Stored::read)) {
                if (wanted.test(stored.place())) {
                    action.accept(stored);
                }
            }
        }
    }

    private Select select() {
        Select select =
                Select.from(EventTable.CALL_BUNDLE, "time, last, arrival").and("time >= ?", oldestKept);
        Instant since = filter.since();
        select = since == null
                ? select
                : select.and("time >= ? AND last >= ?", since.truncatedTo(ChronoUnit.MINUTES), since);
        select = filter.until() == null ? select : select.and("time < ?", filter.until());
        for (EventFilter.Match match : filter.matches()) {
            select = select.and(
                    Bundles.INDEXED.contains(match.field()) ? "keys @> ARRAY[?]" : "position(int4send(?) IN marks) > 0",
                    Bundle.hash(match.field(), match.value()));
        }
        return select;
    }

    private List<Found> matching(Stored stored, IntPredicate wanted) {
        Bundle bundle = stored.bundle();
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
                .mapToObj(call -> new Found(
                        bundle.cursor(call),
                        stored.arrivalOf(call),
                        UTF_8.decode(texts.get(call)).toString()))
                .filter(one -> filter.matches().isEmpty() || matches(one.text()))
                .toList();
    }

    private boolean isInTime(Instant time) {
        return (filter.since() == null || !time.isBefore(filter.since()))
                && (filter.until() == null || time.isBefore(filter.until()));
    }

    private boolean matches(String text) {
        return json.tryRead(text, CloudEvent.class)
                .filter(event -> filter.matches().stream()
                        .allMatch(match -> match.value().equals(match.field().of(event.data()))))
                .isPresent();
    }
}
