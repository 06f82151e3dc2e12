package dev.keyway.admin.portal;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.FailedCheckRepository;
import dev.keyway.admin.subject.NameDirectory;
import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.CallSummary;
import dev.keyway.contracts.audit.SinkStatus;
import dev.keyway.contracts.audit.SinksClient;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.web.FormParameters;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The first steps until a tool has been called. Then calls, errors, latency and rankings over a span of time, and what needs attention. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
public class OverviewPages {
    /** What the overview can cover. */
    public record Span(String name, CallQuery.Step step, ChronoUnit unit, int steps, String pattern) {}

    private static final String AUDIT = PageContext.ADMIN + "/audit";
    private static final int RANKS = 7;

    public static final List<Span> SPANS = List.of(
            new Span("1h", CallQuery.Step.MINUTE, ChronoUnit.MINUTES, 60, "HH:mm"),
                    new Span("24h", CallQuery.Step.HOUR, ChronoUnit.HOURS, 24, "EEE HH:mm"),
            new Span("7d", CallQuery.Step.HOUR, ChronoUnit.HOURS, 168, "EEE HH:mm"),
                    new Span("90d", CallQuery.Step.DAY, ChronoUnit.DAYS, 90, "d MMM"));

    /** What has been done of what a first call needs. */
    public record FirstSteps(boolean connection, boolean route, boolean client) {}

    /** The tone is a class of the style sheet. */
    public record Ranking(String title, String note, String tone, String ifEmpty, List<Rank> ranks) {
        /** In percent of the first. */
        public long share(Rank rank) {
            return Math.max(1, 100 * rank.count() / ranks.get(0).count());
        }
    }

    /** The link leads to its events. */
    public record Rank(String name, String detail, long count, String amount, String link) {}

    public record Overview(
            Catalog catalog,
            Span span,
            Optional<FirstSteps> firstSteps,
            List<BarChart> charts,
            List<Ranking> rankings,
            List<CredentialStatus> attention,
            List<FailedCheckRepository.Row> failed,
            List<SinkStatus> sinks,
            Optional<AuthAdminClient.Unchecked> unchecked) {}

    private final PortalRenderer portal;
    private final CatalogEditor catalog;
    private final AuditClient audit;
    private final SinksClient sinks;
    private final ConnectorAdminClient connector;
    private final AuthAdminClient authServer;
    private final FailedCheckRepository failed;
    private final NameDirectory names;
    private final Clock clock;

    OverviewPages(
            PortalRenderer portal,
            CatalogEditor catalog,
            AuditClient audit,
            SinksClient sinks,
            ConnectorAdminClient connector,
            AuthAdminClient authServer,
            FailedCheckRepository failed,
            NameDirectory names,
            Clock clock) {
        this.names = names;
        this.portal = portal;
        this.catalog = catalog;
        this.audit = audit;
        this.sinks = sinks;
        this.connector = connector;
        this.authServer = authServer;
        this.failed = failed;
        this.clock = clock;
    }

    @Get
    HttpResponse<byte[]> overview(HttpRequest<?> request) {
        String asked = FormParameters.ofQuery(request).optional("span").orElse("");
        Span span = SPANS.stream()
                .filter(one -> one.name().equals(asked))
                .findFirst()
                .orElse(SPANS.get(1));
        Instant end = clock.instant().truncatedTo(span.unit()).plus(1, span.unit());
        Instant start = end.minus(span.steps(), span.unit());
        List<CallCount> counts = portal.ifAvailable(
                        request,
                        () -> audit.calls(new CallQuery(List.of(), List.of(), span.step(), start, end, 0, 10_000))
                                .items())
                .orElse(List.of());
        Optional<CallSummary> summary = portal.ifAvailable(
                request, () -> audit.summary(new AuditClient.SummaryQuery(span.step(), start, end, RANKS)));
        Catalog all = catalog.read();
        boolean fresh = all.connections().isEmpty()
                || summary.filter(found -> !found.everCalled()).isPresent();
        Optional<CallSummary> used = summary.filter(CallSummary::everCalled);
        return portal.page(
                request,
                "Overview",
                "overview",
                new Overview(
                        all,
                        span,
                        fresh ? Optional.of(firstSteps(request, all)) : Optional.empty(),
                        summary.filter(found -> found.everCalled() || !counts.isEmpty())
                                .map(found -> new Steps(span, start, counts, found).charts())
                                .orElse(List.of()),
                        used.map(found -> rankings(request, found, start)).orElse(List.of()),
                        portal.ifAvailable(request, connector::needingAttention).orElse(List.of()),
                        failed.current(),
                        portal.ifAvailable(request, sinks::statuses).orElse(List.of()),
                        portal.ifAvailable(request, authServer::uncheckedSubjects)
                                .filter(unchecked -> unchecked.people() > 0)));
    }

    private FirstSteps firstSteps(HttpRequest<?> request, Catalog all) {
        return new FirstSteps(
                !all.connections().isEmpty(),
                !all.routes().isEmpty(),
                portal.ifAvailable(
                                request,
                                () -> !authServer
                                        .grants(AuthAdminClient.Search.all(1))
                                        .items()
                                        .isEmpty())
                        .orElse(false));
    }

    private List<Ranking> rankings(HttpRequest<?> request, CallSummary summary, Instant start) {
        Instant hour = start.truncatedTo(ChronoUnit.HOURS);
        Names people = portal.ifAvailable(
                        request,
                        () -> names.of(
                                summary.topSubjects().stream()
                                        .map(CallSummary.Caller::subject)
                                        .toList(),
                                List.of()))
                .orElse(Names.NONE);
        return List.of(
                new Ranking(
                        "Top tools",
                        "",
                        "accent",
                        "No tool was called in this time range.",
                        summary.topTools().stream()
                                .map(tool -> rank(tool, tool.calls(), "", start))
                                .toList()),
                new Ranking(
                        "Top people",
                        hour.equals(start) ? "" : "since " + LocalTime.ofInstant(hour, ZoneOffset.UTC),
                        "violet",
                        "Nobody called a tool in this time range.",
                        summary.topSubjects().stream()
                                .map(caller -> new Rank(
                                        people.subjectOrId(caller.subject()),
                                        people.subject(caller.subject())
                                                        .filter(Names.Name::removed)
                                                        .isPresent()
                                                ? "offboarded"
                                                : "",
                                        caller.calls(),
                                        BarChart.amount((double) caller.calls()),
                                        PageContext.link(AUDIT, "subject", caller.subject(), "since", hour.toString())))
                                .toList()),
                new Ranking(
                        "Failing tools",
                        "",
                        "bad",
                        "No tool failed in this time range.",
                        summary.failingTools().stream()
                                .map(tool -> rank(
                                        tool, tool.failures(), " of " + BarChart.amount((double) tool.calls()), start))
                                .toList()));
    }

    private static Rank rank(CallSummary.Tool tool, long count, String suffix, Instant start) {
        return new Rank(
                tool.name(),
                tool.connection(),
                count,
                BarChart.amount((double) count) + suffix,
                PageContext.link(
                        AUDIT, "tool", tool.name(), "connection", tool.connection(), "since", start.toString()));
    }

    private record Steps(Span span, Instant start, List<CallCount> counts, CallSummary summary) {
        List<BarChart> charts() {
            List<String> labels = times().map(DateTimeFormatter.ofPattern(span.pattern(), Locale.ENGLISH)
                            .withZone(ZoneOffset.UTC)::format)
                    .toList();
            ToLongFunction<CallCount> toolErrors = row -> row.toolErrors() + row.rpcErrors();
            return List.of(
                    new BarChart(
                            "Calls",
                            "",
                            true,
                            labels,
                            List.of(
                                    calls("answered", "accent", "answered|client_left", CallCount::calls),
                                    calls("not answered", "bad", "(?!answered|client_left).*", CallCount::calls))),
                    new BarChart(
                            "Errors by origin",
                            "",
                            true,
                            labels,
                            List.of(
                                    calls("tool", "bad", "answered", toolErrors),
                                    calls("upstream", "violet", "upstream_.*", CallCount::calls),
                                    calls("gateway", "accent", "failed", CallCount::calls),
                                    calls("refused", "warn", "denied", CallCount::calls))),
                    latency("Upstream latency", labels, CallSummary.Latency::upstream),
                    latency("Gateway latency", labels, CallSummary.Latency::gateway));
        }

        private Stream<Instant> times() {
            return IntStream.range(0, span.steps()).mapToObj(step -> start.plus(step, span.unit()));
        }

        private BarChart.Series calls(String name, String tone, String outcomes, ToLongFunction<CallCount> measure) {
            Map<Instant, Double> byTime = counts.stream()
                    .filter(row -> row.outcome().matches(outcomes))
                    .collect(Collectors.groupingBy(
                            CallCount::time, Collectors.summingDouble(row -> (double) measure.applyAsLong(row))));
            List<Double> values =
                    times().map(time -> byTime.getOrDefault(time, 0.0)).toList();
            return new BarChart.Series(
                    name,
                    tone,
                    values,
                    BarChart.amount(values.stream().mapToDouble(value -> value).sum()));
        }

        private BarChart latency(
                String title, List<String> labels, Function<CallSummary.Latency, CallSummary.Percentiles> part) {
            return new BarChart(
                    title,
                    " ms",
                    false,
                    labels,
                    List.of(
                            percentile("p50", "accent", part.andThen(CallSummary.Percentiles::p50Micros)),
                            percentile("p95", "violet", part.andThen(CallSummary.Percentiles::p95Micros)),
                            percentile("p99", "faint", part.andThen(CallSummary.Percentiles::p99Micros))));
        }

        private BarChart.Series percentile(String name, String tone, Function<CallSummary.Latency, Long> micros) {
            Function<CallSummary.Latency, Double> millis = micros.andThen(value -> value / 1000.0);
            Map<Instant, Double> byTime =
                    summary.steps().stream().collect(Collectors.toMap(CallSummary.Latency::time, millis));
            return new BarChart.Series(
                    name,
                    tone,
                    times().map(time -> byTime.getOrDefault(time, 0.0)).toList(),
                    Optional.ofNullable(summary.latency())
                            .map(millis)
                            .map(value -> BarChart.amount(value) + " ms")
                            .orElse("–"));
        }
    }
}
