package dev.keyway.audit.query;

import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Cuts a query for calls into stretches of time, in its order, each four times as long as the one before. */
final class SearchTimeWindows {
    private static final Duration FIRST = Duration.ofMinutes(1);

    /** From the first call to past the last: a bundle ends within the minute in which it begins. */
    private static final SelectBuilder STORED = new SelectBuilder("""
            SELECT * FROM (SELECT least((SELECT min(time) FROM call_event), (SELECT min(time) FROM call_bundle)) AS since,
                greatest((SELECT max(time) FROM call_event), (SELECT max(time) FROM call_bundle)) + interval '1 minute' AS until) stored
            WHERE since IS NOT NULL""", List.of());

    private SearchTimeWindows() {}

    static List<EventQuery> of(QueryDeadline deadline, EventQuery query) {
        return deadline
                .query(STORED, row -> within(query, SqlRunner.time(row, "since"), SqlRunner.time(row, "until")))
                .stream()
                .flatMap(List::stream)
                .toList();
    }

    private static List<EventQuery> within(EventQuery query, Instant first, Instant end) {
        EventFilter filter = query.filter();
        boolean up = query.oldestFirst();
        EventCursor after = query.after();
        // Whole microseconds, as stored: PostgreSQL would round a bound that Java does not.
        Instant since = Stream.of(first, filter.since(), up && after != null ? after.time() : null)
                .filter(Objects::nonNull)
                .max(Comparator.naturalOrder())
                .map(SearchTimeWindows::roundedUp)
                .orElseThrow();
        Instant until = Stream.of(
                        end, filter.until(), !up && after != null ? after.time().plus(1, ChronoUnit.MICROS) : null)
                .filter(Objects::nonNull)
                .min(Comparator.naturalOrder())
                .map(SearchTimeWindows::roundedUp)
                .orElseThrow();
        List<EventQuery> stretches = new ArrayList<>();
        for (Duration length = FIRST; since.isBefore(until); length = length.multipliedBy(4)) {
            boolean all = Duration.between(since, until).compareTo(length) <= 0;
            Instant from = up || all ? since : until.minus(length);
            Instant to = !up || all ? until : since.plus(length);
            stretches.add(new EventQuery(
                    new EventFilter(filter.matches(), filter.types(), from, to), up, after, query.limit()));
            since = up ? to : since;
            until = up ? until : from;
        }
        return stretches;
    }

    private static Instant roundedUp(Instant time) {
        return time.plusNanos(999).truncatedTo(ChronoUnit.MICROS);
    }
}
