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
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BiFunction;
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

    private record Stored(Instant time, Instant last, long arrival, Bundle bundle) {
        static Stored read(ResultSet row) throws SQLException {
            return new Stored(
                    Sql.time(row, "time"),
                    Sql.time(row, "last"),
                    row.getLong("arrival"),
                    new Bundle(row.getBytes("ids"), row.getBytes("marks"), row.getBytes("events")));
        }

        long arrivalOf(int call) {
            return arrival - bundle.size() + 1 + call;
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
        walk(
                after == null ? select() : up ? notBefore(select(), after.time()) : notAfter(select(), after.time()),
                up ? "time, arrival" : "last DESC, arrival DESC",
                (select, seen) -> up
                        ? select.and("(time, arrival) > (?, ?)", seen.time(), seen.arrival())
                        : select.and("(last, arrival) < (?, ?)", seen.last(), seen.arrival()),
                stored -> {
                    if (page.size() == most
                            && (up
                                    ? stored.time().isAfter(page.lastKey().time())
                                    : stored.last().isBefore(page.lastKey().time()))) {
                        return false;
                    }
                    matching(stored, call -> belongs.test(stored.bundle().cursor(call)))
                            .forEach(one -> page.put(one.cursor(), one));
                    while (page.size() > most) {
                        page.pollLastEntry();
                    }
                    return true;
                });
        return List.copyOf(page.values());
    }

    /** The first calls that arrived after one position and up to another, which is not within a bundle. It may give more than is wanted. */
    List<Found> arrivals(long after, long end, int wanted) {
        List<Found> found = new ArrayList<>();
        walk(
                select().and("arrival > ? AND arrival <= ?", after, end),
                "arrival",
                (select, seen) -> select.and("arrival > ?", seen.arrival()),
                stored -> {
                    found.addAll(matching(stored, call -> stored.arrivalOf(call) > after));
                    return found.size() < wanted;
                });
        return found;
    }

    private void walk(Select all, String order, BiFunction<Select, Stored, Select> past, Predicate<Stored> goesOn) {
        Select rest = all;
        for (int fetch = FIRST_FETCH; ; fetch = Math.min(4 * fetch, LARGEST_FETCH)) {
            List<Stored> next = reading.query(rest.first(fetch, order), Stored::read);
            for (Stored stored : next) {
                if (!goesOn.test(stored)) {
                    return;
                }
            }
            if (next.size() < fetch) {
                return;
            }
            rest = past.apply(all, next.get(fetch - 1));
        }
    }

    private Select select() {
        Select select = Select.from(EventTable.CALL_BUNDLE, "time, last, arrival, ids, marks, events")
                .and("time >= ?", oldestKept);
        select = filter.since() == null ? select : notBefore(select, filter.since());
        select = filter.until() == null ? select : notAfter(select, filter.until());
        for (EventFilter.Match match : filter.matches()) {
            select = select.and(
                    Bundles.INDEXED.contains(match.field()) ? "keys @> ARRAY[?]" : "position(int4send(?) IN marks) > 0",
                    Bundle.hash(match.field(), match.value()));
        }
        return select;
    }

    /** Here and in {@link #notAfter}, the second condition follows from the first. It bounds the scan of the other column's index. */
    private static Select notBefore(Select select, Instant time) {
        return select.and("last >= ? AND time >= ?", time, time.minus(Bundles.SPAN));
    }

    private static Select notAfter(Select select, Instant time) {
        return select.and("time <= ? AND last <= ?", time, time.plus(Bundles.SPAN));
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
                    stored.time(),
                    stored.last(),
                    stored.arrival());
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
