package dev.keyway.admin.events;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.admin.access.AdminAuthenticator;
import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.subject.NameDirectory;
import dev.keyway.admin.subject.Names;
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
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Produces;
import io.micronaut.http.client.exceptions.HttpClientException;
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

    private record Chunk(String text, @Nullable String nextCursor) {}

    private record Arrived(String text, boolean empty, TailPosition position) {}

    private final AuditClient audit;
    private final AdminAuthenticator authenticator;
    private final JsonCodec json;
    private final EventFilterResolver filters;
    private final NameDirectory names;
    private final Scheduler blocking;

    EventStreamController(
            AuditClient audit,
            AdminAuthenticator authenticator,
            JsonCodec json,
            EventFilterResolver filters,
            NameDirectory names,
            @Named(TaskExecutors.BLOCKING) ExecutorService blocking) {
        this.filters = filters;
        this.names = names;
        this.audit = audit;
        this.authenticator = authenticator;
        this.json = json;
        this.blocking = Schedulers.fromExecutor(blocking);
    }

    @Get(value = "/export", headRoute = false)
    @ApiOperation(
            value =
                    "Exports events, oldest first. If reading the history fails during the export, Keyway aborts the HTTP connection.",
            query = {ApiOperation.FILTERS, "format", "names"},
            streams = {"application/jsonl", "text/csv"})
    HttpResponse<Flux<byte[]>> export(HttpRequest<?> request) {
        FormParameters query = EventFilterParser.query(request, "format", "names");
        EventFilter filter = filters.resolveCertain(EventFilterParser.read(query));
        boolean named = EventFilterParser.wantsNames(query);
        ExportFormat format =
                EventFilterParser.word("format", query.optional("format").orElse("jsonl"), ExportFormat.class);
        Function<Optional<String>, Chunk> page = cursor -> {
            CursorPage<CloudEvent> events = audit.search(new EventQuery(
                    filter, true, cursor.flatMap(EventCursor::parse).orElse(null), PAGE));
            Names known = named ? names.in(events.items()) : null;
            return new Chunk(
                    events.items().stream()
                            .map(event -> format.line(event, known, json))
                            .collect(Collectors.joining()),
                    events.nextCursor());
        };
        Flux<String> text = pages(
                        page.apply(Optional.empty()),
                        last -> Mono.justOrEmpty(last.nextCursor())
                                .publishOn(blocking)
                                .doOnNext(any -> authenticator.requireStillAuditor(request))
                                .map(cursor -> page.apply(Optional.of(cursor))))
                .map(Chunk::text);
        return stream(text.startWith(format.header(named)), format.mediaType)
                .header(HttpHeaders.CONTENT_DISPOSITION, "attachment; filename=keyway-events." + format.word());
    }

    @Get(value = "/tail", headRoute = false)
    @ApiOperation(
            value =
                    "Streams events as they are stored. To resume, send the last event's id as Last-Event-ID or cursor.",
            query = {ApiOperation.FILTERS, "cursor", "names"},
            streams = MediaType.TEXT_EVENT_STREAM)
    HttpResponse<Flux<byte[]>> tail(HttpRequest<?> request) {
        FormParameters query = EventFilterParser.query(request, "cursor", "names");
        EventFilter filter = filters.resolveCertain(EventFilterParser.read(query));
        boolean named = EventFilterParser.wantsNames(query);
        TailPosition start = request.getHeaders()
                .findFirst("Last-Event-ID")
                .or(() -> query.optional("cursor"))
                .map(text -> TailPosition.parse(text).orElseThrow(EventFilterParser::badCursor))
                .orElse(null);
        Flux<String> text = pages(
                        arrivals(filter, start, named),
                        last -> Mono.delay(last.empty() ? POLL : Duration.ZERO)
                                .publishOn(blocking)
                                .map(any -> arrivals(filter, last.position(), named))
                                .doOnNext(arrivals -> {
                                    if (!arrivals.empty()) {
                                        authenticator.requireStillAuditor(request);
                                    }
                                }))
                .take(LONGEST_TAIL)
                .map(Arrived::text);
        return stream(text, MediaType.TEXT_EVENT_STREAM).header("X-Accel-Buffering", "no");
    }

    private Arrived arrivals(EventFilter filter, @Nullable TailPosition after, boolean named) {
        AuditClient.Arrivals arrivals = audit.tail(new AuditClient.TailQuery(filter, after));
        Names known = named ? namesIfAvailable(arrivals) : null;
        return new Arrived(
                arrivals.events().stream()
                                .map(one -> "id: " + one.position().text() + "\ndata: "
                                        + ExportFormat.JSONL.line(one.event(), known, json) + "\n")
                                .collect(Collectors.joining())
                        + "id: " + arrivals.last().text() + "\n\n",
                arrivals.events().isEmpty(),
                arrivals.last());
    }

    /** A tail is how an outage is watched, so it goes on without names. */
    private Names namesIfAvailable(AuditClient.Arrivals arrivals) {
        try {
            return names.in(
                    arrivals.events().stream().map(AuditClient.Arrival::event).toList());
        } catch (HttpClientException away) {
            return Names.NONE;
        }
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
