package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.events.EventFilterParser;
import dev.keyway.admin.events.EventFilterResolver;
import dev.keyway.admin.subject.NameDirectory;
import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.VerificationResult;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Searching and verifying the history. */
@Controller(PageContext.ADMIN + "/audit")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class AuditPages {
    private static final int PAGE = 50;

    /** How many of a tool's latest calls are read to say who made them. */
    public static final int MOST_COUNTED = 1000;

    private static final String PATH = PageContext.ADMIN + "/audit";
    private static final String HANDSHAKES = "handshakes";

    /** The filters that are always in sight. */
    public static final List<String> MAIN =
            List.of("subject", "tool", "connection", "outcome", "result", "type", "since", "until");

    public static final List<String> MORE = List.of("client", "route", "rule", "actor", "grant", "request_id");

    /** A span of whole days in UTC. An empty date is an open end. */
    public record Days(String label, String since, String until) {
        public static List<Days> before(Instant now) {
            LocalDate today = LocalDate.ofInstant(now, ZoneOffset.UTC);
            return List.of(
                    new Days("Today", today.toString(), ""),
                    new Days("Yesterday", today.minusDays(1).toString(), today.toString()),
                    new Days("7 days", today.minusDays(6).toString(), ""),
                    new Days("Any time", "", ""));
        }
    }

    /** The form as it was sent. The fault is what is wrong with a filter; else empty. */
    public record Form(Map<String, String> filters, boolean handshakes, String fault) {
        static Form of(FormParameters query) {
            Map<String, String> filters = new LinkedHashMap<>();
            Stream.concat(MAIN.stream(), MORE.stream())
                    .forEach(name -> filters.put(name, query.raw(name).orElse("")));
            // Whoever has a request's id wants that request, whatever it was.
            return new Form(
                    filters,
                    query.raw(HANDSHAKES).isPresent() || query.raw("request_id").isPresent(),
                    "");
        }

        public String value(String filter) {
            return filters.getOrDefault(filter, "");
        }

        /** The same search, with these names and values in place of its own. */
        public String link(String... changes) {
            return link(PATH, Stream.concat(Stream.of(HANDSHAKES, handshakes ? "show" : ""), Stream.of(changes)));
        }

        /** Of what the page shows. The matches have people's ids, since an export takes no name. */
        String export(String format, List<EventFilter.Match> matches) {
            return link(
                    "/api/v1/admin/events/export",
                    Stream.concat(
                            matches.stream()
                                    .flatMap(match -> Stream.of(match.field().word(), match.value())),
                            Stream.of("handshake", handshakes ? "" : "false", "names", "true", "format", format)));
        }

        private String link(String path, Stream<String> more) {
            return PageContext.link(
                    path,
                    Stream.concat(
                                    filters.entrySet().stream()
                                            .flatMap(filter -> Stream.of(filter.getKey(), filter.getValue())),
                                    more)
                            .toArray(String[]::new));
        }

        public boolean isWrong(String filter) {
            return fault.startsWith("The filter " + filter + " ");
        }

        /** The words that a filter takes, and a wrong one that it was given; empty if it takes any text. */
        public List<String> choices(String filter) {
            List<String> words = switch (filter) {
                case "outcome" -> EventFilterParser.OUTCOMES;
                case "result" -> EventFilterParser.RESULTS;
                default -> List.of();
            };
            return words.isEmpty()
                    ? words
                    : Stream.concat(words.stream(), Stream.of(value(filter)))
                            .filter(word -> !word.isEmpty())
                            .distinct()
                            .toList();
        }

        public List<String> types() {
            return Stream.of(EventType.values())
                    .map(type -> type.type().replace(EventType.PREFIX, ""))
                    .flatMap(type -> Stream.of(type.replaceFirst("\\..*", ".*"), type))
                    .distinct()
                    .toList();
        }

        EventFilter folded(EventFilter filter) {
            return handshakes
                    ? filter
                    : new EventFilter(
                            Stream.concat(
                                            filter.matches().stream(),
                                            Stream.of(new EventFilter.Match(EventField.HANDSHAKE, "false")))
                                    .toList(),
                            filter.types(),
                            filter.since(),
                            filter.until());
        }
    }

    /** A call that Keyway refused, or held for approval, is not among the calls. */
    public record Caller(String subject, long calls, long refused) {
        static Caller of(String subject, List<EventData.Call> all) {
            long refused =
                    all.stream().filter(call -> call.outcome().equals("denied")).count();
            return new Caller(subject, all.size() - refused, refused);
        }
    }

    /** Who made the calls that a search by tool has found, most calls first. It is complete unless there are more than were counted. */
    public record Callers(List<Caller> callers, Names names, boolean complete) {
        static Callers of(CursorPage<EventLine> calls) {
            return new Callers(
                    calls.items().stream()
                            .map(line -> line.event().data())
                            .filter(data -> data.call() != null && data.subject() != null)
                            .collect(Collectors.groupingBy(
                                    data -> requireNonNull(data.subject()),
                                    TreeMap::new,
                                    Collectors.mapping(data -> requireNonNull(data.call()), Collectors.toList())))
                            .entrySet()
                            .stream()
                            .map(one -> Caller.of(one.getKey(), one.getValue()))
                            .sorted(Comparator.comparingLong(Caller::calls).reversed())
                            .toList(),
                    calls.items().stream().map(EventLine::names).findFirst().orElse(Names.NONE),
                    calls.nextCursor() == null);
        }
    }

    /** The events are absent if the search could not be made. The chosen are the subject and client that the filters name by id. */
    public record Found(
            Form form,
            List<EventFilter.Match> matches,
            Optional<CursorPage<EventLine>> events,
            Optional<Callers> callers,
            Names chosen,
            List<String> warnings,
            Optional<VerificationResult> verdict) {
        public String export(String format) {
            return form.export(format, matches);
        }
    }

    private final PortalRenderer portal;
    private final AuditClient audit;
    private final EventLineReader lines;
    private final EventFilterResolver resolver;
    private final NameDirectory names;

    AuditPages(
            PortalRenderer portal,
            AuditClient audit,
            EventLineReader lines,
            EventFilterResolver resolver,
            NameDirectory names) {
        this.portal = portal;
        this.audit = audit;
        this.lines = lines;
        this.resolver = resolver;
        this.names = names;
    }

    @Get
    HttpResponse<byte[]> search(HttpRequest<?> request) {
        FormParameters query = FormParameters.ofQuery(request);
        // The address gets the dates, so that it means the same tomorrow.
        return Days.before(portal.frame(request).now()).stream()
                .filter(days -> query.raw("days").equals(Optional.of(days.label())))
                .findFirst()
                .map(days ->
                        PortalRenderer.goTo(request, Form.of(query).link("since", days.since(), "until", days.until())))
                .orElseGet(() -> page(request, Optional.empty()));
    }

    @Post("/verify")
    HttpResponse<byte[]> verify(HttpRequest<?> request) {
        return portal.attempt(
                request, () -> page(request, Optional.of(audit.verify())), () -> page(request, Optional.empty()));
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, Optional<VerificationResult> verdict) {
        FormParameters query = FormParameters.ofQuery(request);
        Form form = Form.of(query);
        try {
            return portal.page(
                    request,
                    "Audit",
                    "audit",
                    portal.ifAvailable(request, () -> find(form, query, verdict))
                            .orElse(nothing(form, verdict)));
        } catch (RefusalException wrong) {
            return portal.page(
                            request,
                            "Audit",
                            "audit",
                            nothing(new Form(form.filters(), form.handshakes(), wrong.getMessage()), verdict))
                    .status(wrong.status());
        }
    }

    private Found find(Form form, FormParameters query, Optional<VerificationResult> verdict) {
        EventFilterResolver.Resolved resolved = resolver.resolve(EventFilterParser.read(query));
        EventFilter filter = form.folded(resolved.filter());
        EventCursor after = EventFilterParser.cursor(query).orElse(null);
        CursorPage<EventLine> events = lines.search(new EventQuery(filter, false, after, PAGE));
        Optional<Callers> callers =
                form.value("tool").isEmpty() || !form.value("subject").isEmpty() || after != null
                        ? Optional.empty()
                        : Optional.of(Callers.of(
                                events.nextCursor() == null
                                        ? events
                                        : lines.search(new EventQuery(filter, false, null, MOST_COUNTED))));
        return new Found(
                form,
                resolved.filter().matches(),
                Optional.of(events),
                callers.filter(found -> !found.callers().isEmpty()),
                names.of(values(filter, EventField.SUBJECT), values(filter, EventField.CLIENT)),
                events.items().isEmpty() && after == null ? resolver.whyEmpty(resolved) : resolved.warnings(),
                verdict);
    }

    private static List<String> values(EventFilter filter, EventField field) {
        return filter.matches().stream()
                .filter(match -> match.field() == field)
                .map(EventFilter.Match::value)
                .toList();
    }

    private static Found nothing(Form form, Optional<VerificationResult> verdict) {
        return new Found(form, List.of(), Optional.empty(), Optional.empty(), Names.NONE, List.of(), verdict);
    }
}
