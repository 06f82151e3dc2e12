package dev.keyway.admin.events;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.subject.NameDirectory;
import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.CallSummary;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.VerificationResult;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.stream.Stream;

/** The audit history. */
@Controller("/api/v1/admin")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class EventsController {
    private final AuditClient audit;
    private final Clock clock;
    private final EventFilterResolver filters;
    private final NameDirectory names;

    EventsController(AuditClient audit, Clock clock, EventFilterResolver filters, NameDirectory names) {
        this.filters = filters;
        this.names = names;
        this.audit = audit;
        this.clock = clock;
    }

    @Get("/events")
    @ApiOperation(
            value =
                    "Lists events, newest first. With names=true, it also says what their people and clients are called.",
            query = {ApiOperation.FILTERS, "names", "cursor", "limit"})
    EventPage list(HttpRequest<?> request) {
        FormParameters query = EventFilterParser.query(request, "names", "cursor", "limit");
        boolean named = EventFilterParser.wantsNames(query);
        EventFilterResolver.Resolved resolved = filters.resolve(EventFilterParser.read(query));
        EventCursor after = EventFilterParser.cursor(query).orElse(null);
        CursorPage<CloudEvent> page =
                audit.search(new EventQuery(resolved.filter(), false, after, ApiRequests.limit(query)));
        return new EventPage(
                page.items(),
                page.nextCursor(),
                named ? names.in(page.items()) : Names.NONE,
                page.items().isEmpty() && after == null ? filters.whyEmpty(resolved) : resolved.warnings());
    }

    @Get("/calls/summary")
    @ApiOperation(
            value =
                    "Ranks tools and subjects by their tool calls, and gives latency as percentiles. The default is the last 24 hours.",
            query = {"step", "since", "until", "limit"})
    CallSummary summary(HttpRequest<?> request) {
        FormParameters query = ApiRequests.of(request, "step", "since", "until", "limit");
        Instant until = EventFilterParser.time(query, "until").orElseGet(clock::instant);
        Instant since = EventFilterParser.time(query, "since").orElse(until.minus(Duration.ofDays(1)));
        CallQuery.Step step =
                EventFilterParser.word("step", query.optional("step").orElse("hour"), CallQuery.Step.class);
        if (since.isAfter(until)) {
            throw RefusalException.badRequest("The filter since is later than until. Swap them.");
        }
        if (step == CallQuery.Step.MINUTE && Duration.between(since, until).compareTo(Duration.ofDays(1)) > 0) {
            throw RefusalException.badRequest("The step minute covers a day at most. Use hour or day.");
        }
        return audit.summary(new AuditClient.SummaryQuery(step, since, until, ApiRequests.limit(query)));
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
