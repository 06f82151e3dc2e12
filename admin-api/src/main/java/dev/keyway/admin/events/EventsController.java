package dev.keyway.admin.events;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.VerificationResult;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.FormParameters;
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
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class EventsController {
    private final AuditClient audit;
    private final Clock clock;
    private final SubjectFilter subjects;

    EventsController(AuditClient audit, Clock clock, SubjectFilter subjects) {
        this.subjects = subjects;
        this.audit = audit;
        this.clock = clock;
    }

    @Get("/events")
    @ApiOperation(
            value = "Lists events, newest first.",
            query = {ApiOperation.FILTERS, "cursor", "limit"})
    CursorPage<CloudEvent> list(HttpRequest<?> request) {
        FormParameters query = EventFilterParser.query(request, "cursor", "limit");
        return audit.search(new EventQuery(
                subjects.resolve(EventFilterParser.read(query)),
                false,
                EventFilterParser.cursor(query).orElse(null),
                ApiRequests.limit(query)));
    }

    @Get("/calls")
    @ApiOperation(
            value = "Counts calls, with their outcomes and latency, per time interval (step).",
            query = {"route", "connection", "tool", "by", "step", "since", "until", "cursor", "limit"})
    CursorPage<CallCount> calls(HttpRequest<?> request) {
        FormParameters query = ApiRequests.of(
                request, "route", "connection", "tool", "by", "step", "since", "until", "cursor", "limit");
        Instant until = EventFilterParser.time(query, "until").orElseGet(clock::instant);
        String skip = query.optional("cursor").orElse("0");
        if (!skip.matches("\\d{1,8}")) {
            throw EventFilterParser.badCursor();
        }
        return audit.calls(new CallQuery(
                Stream.of(CallQuery.Dimension.values())
                        .flatMap(one ->
                                query.optional(one.word()).map(value -> new CallQuery.Match(one, value)).stream())
                        .toList(),
                query.optional("by").stream()
                        .flatMap(list -> Stream.of(list.split(",", -1)))
                        .map(word -> EventFilterParser.word("by", word, CallQuery.Dimension.class))
                        .toList(),
                EventFilterParser.word("step", query.optional("step").orElse("minute"), CallQuery.Step.class),
                EventFilterParser.time(query, "since").orElse(Instant.EPOCH),
                until,
                Integer.parseInt(skip),
                ApiRequests.limit(query)));
    }

    @Post("/audit/verify")
    @ApiOperation("Checks that no auth event has been altered, removed or inserted.")
    VerificationResult verify() {
        return audit.verify();
    }
}
