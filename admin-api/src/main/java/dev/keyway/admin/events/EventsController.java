package dev.keyway.admin.events;

import dev.keyway.admin.Queries;
import dev.keyway.admin.openapi.Described;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.Verdict;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.Parameters;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.time.Instant;
import java.util.stream.Stream;

/** The audit history. */
@Controller("/api/v1/admin")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class EventsController {
    private final AuditClient audit;
    private final Clock clock;

    EventsController(AuditClient audit, Clock clock) {
        this.audit = audit;
        this.clock = clock;
    }

    @Get("/events")
    @Described(
            value = "Lists events, newest first.",
            query = {Described.FILTERS, "cursor", "limit"})
    Listing<CloudEvent> list(HttpRequest<?> request) {
        Parameters query = Filters.query(request, "cursor", "limit");
        return audit.search(
                new EventQuery(Filters.read(query), false, Filters.cursor(query).orElse(null), Queries.limit(query)));
    }

    @Get("/calls")
    @Described(
            value = "Counts calls, with their outcomes and latency, per time interval (step).",
            query = {"route", "connection", "tool", "by", "step", "since", "until", "cursor", "limit"})
    Listing<CallCount> calls(HttpRequest<?> request) {
        Parameters query =
                Queries.of(request, "route", "connection", "tool", "by", "step", "since", "until", "cursor", "limit");
        Instant until = Filters.time(query, "until").orElseGet(clock::instant);
        String skip = query.optional("cursor").orElse("0");
        if (!skip.matches("\\d{1,8}")) {
            throw Filters.badCursor();
        }
        return audit.calls(new CallQuery(
                Stream.of(CallQuery.Dimension.values())
                        .flatMap(one ->
                                query.optional(one.word()).map(value -> new CallQuery.Match(one, value)).stream())
                        .toList(),
                query.optional("by").stream()
                        .flatMap(list -> Stream.of(list.split(",", -1)))
                        .map(word -> Filters.word("by", word, CallQuery.Dimension.class))
                        .toList(),
                Filters.word("step", query.optional("step").orElse("minute"), CallQuery.Step.class),
                Filters.time(query, "since").orElse(Instant.EPOCH),
                until,
                Integer.parseInt(skip),
                Queries.limit(query)));
    }

    @Post("/audit/verify")
    @Described("Checks that no auth event has been altered, removed or inserted.")
    Verdict verify() {
        return audit.verify();
    }
}
