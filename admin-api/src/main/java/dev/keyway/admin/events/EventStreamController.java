package dev.keyway.admin.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.admin.access.AdminAuthenticator;
import dev.keyway.admin.api.ApiOperation;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.TailPosition;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Produces;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.security.annotation.Secured;
import jakarta.inject.Named;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.function.Function;
import java.util.stream.Collectors;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** The history as a stream: an export of what is there, and a tail of what comes. Each is read a page at a time, at its reader's pace and for as long as they may read it. */
@Controller("/api/v1/admin/events")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
class EventStreamController {
    private static final int PAGE = 1000;
    private static final Duration POLL = Duration.ofMillis(500);

    /** A tail then ends, and its reader resumes it. */
    private static final Duration LONGEST_TAIL = Duration.ofMinutes(5);

    private final AuditClient audit;
    private final AdminAuthenticator authenticator;
    private final JsonCodec json;
    private final SubjectFilter subjects;
    private final Scheduler blocking;

    EventStreamController(
            AuditClient audit,
            AdminAuthenticator authenticator,
            JsonCodec json,
            SubjectFilter subjects,
            @Named(TaskExecutors.BLOCKING) ExecutorService blocking) {
        this.subjects = subjects;
        this.audit = audit;
        this.authenticator = authenticator;
        this.json = json;
        this.blocking = Schedulers.fromExecutor(blocking);
    }

    @Get(value = "/export", headRoute = false)
    @ApiOperation(
            value =
                    "Exports events, oldest first. If reading the history fails during the export, Keyway aborts the HTTP connection.",
            query = {ApiOperation.FILTERS, "format"},
            streams = {"application/jsonl", "text/csv"})
    HttpResponse<Flux<byte[]>> export(HttpRequest<?> request) {
        FormParameters query = EventFilterParser.query(request, "format");
        EventFilter filter = subjects.resolve(EventFilterParser.read(query));
        ExportFormat format =
                EventFilterParser.word("format", query.optional("format").orElse("jsonl"), ExportFormat.class);
        Function<Optional<String>, CursorPage<CloudEvent>> page = cursor -> audit.search(
                new EventQuery(filter, true, cursor.flatMap(EventCursor::parse).orElse(null), PAGE));
        Flux<String> text = pages(
                        page.apply(Optional.empty()),
                        last -> Mono.justOrEmpty(last.nextCursor())
                                .publishOn(blocking)
                                .doOnNext(any -> authenticator.requireStillAuditor(request))
                                .map(cursor -> page.apply(Optional.of(cursor))))
                .map(listing -> listing.items().stream()
                        .map(event -> format.line(event, json))
                        .collect(Collectors.joining()));
        return stream(text.startWith(format.header()), format.mediaType)
                .header(HttpHeaders.CONTENT_DISPOSITION, "attachment; filename=keyway-events." + format.word());
    }

    @Get(value = "/tail", headRoute = false)
    @ApiOperation(
            value =
                    "Streams events as they are stored. To resume, send the last event's id as Last-Event-ID or cursor.",
            query = {ApiOperation.FILTERS, "cursor"},
            streams = MediaType.TEXT_EVENT_STREAM)
    HttpResponse<Flux<byte[]>> tail(HttpRequest<?> request) {
        FormParameters query = EventFilterParser.query(request, "cursor");
        EventFilter filter = subjects.resolve(EventFilterParser.read(query));
        TailPosition start = request.getHeaders()
                .findFirst("Last-Event-ID")
                .or(() -> query.optional("cursor"))
                .map(text -> TailPosition.parse(text).orElseThrow(EventFilterParser::badCursor))
                .orElse(null);
        Flux<String> text = pages(
                        audit.tail(new AuditClient.TailQuery(filter, start)),
                        last -> Mono.delay(last.events().isEmpty() ? POLL : Duration.ZERO)
                                .publishOn(blocking)
                                .map(any -> audit.tail(new AuditClient.TailQuery(filter, last.last())))
                                .doOnNext(arrivals -> {
                                    if (!arrivals.events().isEmpty()) {
                                        authenticator.requireStillAuditor(request);
                                    }
                                }))
                .take(LONGEST_TAIL)
                .map(arrivals -> arrivals.events().stream()
                                .map(one ->
                                        "id: " + one.position().text() + "\ndata: " + json.text(one.event()) + "\n\n")
                                .collect(Collectors.joining())
                        + "id: " + arrivals.last().text() + "\n\n");
        return stream(text, MediaType.TEXT_EVENT_STREAM).header("X-Accel-Buffering", "no");
    }

    /** The first page is fetched before the response begins, so that a failure there gets its status. */
    private static <T> Flux<T> pages(T first, Function<T, Mono<T>> next) {
        return Mono.just(first).expand(next);
    }

    private static MutableHttpResponse<Flux<byte[]>> stream(Flux<String> text, String mediaType) {
        return HttpResponse.ok(text.filter(part -> !part.isEmpty()).map(part -> part.getBytes(UTF_8)))
                .contentType(mediaType);
    }
}
