package dev.keyway.admin.portal;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.FailedCheckRepository;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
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
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Calls, errors and latency over a span of time, and the credentials that need attention. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
public class OverviewPages {
    /** What the overview can cover. */
    public record Span(String name, CallQuery.Step step, ChronoUnit unit, int steps, String pattern) {}

    public static final List<Span> SPANS = List.of(
            new Span("1h", CallQuery.Step.MINUTE, ChronoUnit.MINUTES, 60, "HH:mm"),
                    new Span("24h", CallQuery.Step.HOUR, ChronoUnit.HOURS, 24, "EEE HH:mm"),
            new Span("7d", CallQuery.Step.HOUR, ChronoUnit.HOURS, 168, "EEE HH:mm"),
                    new Span("90d", CallQuery.Step.DAY, ChronoUnit.DAYS, 90, "d MMM"));

    public record Overview(
            Catalog catalog,
            Span span,
            List<BarChart> charts,
            List<CredentialStatus> attention,
            List<FailedCheckRepository.Row> failed,
            Optional<AuthAdminClient.Unchecked> unchecked) {}

    private final PortalRenderer portal;
    private final CatalogEditor catalog;
    private final AuditClient audit;
    private final ConnectorAdminClient connector;
    private final AuthAdminClient authServer;
    private final FailedCheckRepository failed;
    private final Clock clock;

    OverviewPages(
            PortalRenderer portal,
            CatalogEditor catalog,
            AuditClient audit,
            ConnectorAdminClient connector,
            AuthAdminClient authServer,
            FailedCheckRepository failed,
            Clock clock) {
        this.portal = portal;
        this.catalog = catalog;
        this.audit = audit;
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
        return portal.page(
                request,
                "Overview",
                "overview",
                new Overview(
                        catalog.read(),
                        span,
                        new Steps(span, start, counts).charts(),
                        portal.ifAvailable(request, connector::needingAttention).orElse(List.of()),
                        failed.current(),
                        portal.ifAvailable(request, authServer::uncheckedSubjects)
                                .filter(unchecked -> unchecked.people() > 0)));
    }

    private record Steps(Span span, Instant start, List<CallCount> counts) {
        List<BarChart> charts() {
            List<String> labels = times().map(DateTimeFormatter.ofPattern(span.pattern(), Locale.ENGLISH)
                            .withZone(ZoneOffset.UTC)::format)
                    .toList();
            return List.of(
                    new BarChart(
                            "Calls",
                            "",
                            labels,
                            List.of(
                                    calls("answered", "accent", "answered|client_left"),
                                    calls("not answered", "bad", "(?!answered|client_left).*"))),
                    new BarChart(
                            "Errors by origin",
                            "",
                            labels,
                            List.of(
                                    calls("upstream", "bad", "upstream_.*"),
                                    calls("gateway", "violet", "failed"),
                                    calls("refused", "warn", "denied"))),
                    new BarChart("Gateway latency", " ms", labels, List.of(latency("violet", CallCount::gateway))),
                    new BarChart("Upstream latency", " ms", labels, List.of(latency("accent", CallCount::upstream))));
        }

        private Stream<Instant> times() {
            return IntStream.range(0, span.steps()).mapToObj(step -> start.plus(step, span.unit()));
        }

        private BarChart.Series calls(String name, String tone, String outcomes) {
            return series(
                    name,
                    tone,
                    "",
                    outcomes,
                    rows -> rows.stream().mapToDouble(CallCount::calls).sum());
        }

        private BarChart.Series latency(String tone, Function<CallCount, CallCount.Latency> part) {
            return series(
                    "on average",
                    tone,
                    " ms",
                    "answered",
                    rows -> rows.stream()
                                    .map(part)
                                    .mapToDouble(CallCount.Latency::totalMicros)
                                    .sum()
                            / 1000
                            / Math.max(
                                    1, rows.stream().mapToLong(CallCount::timed).sum()));
        }

        private BarChart.Series series(
                String name, String tone, String unit, String outcomes, Function<List<CallCount>, Double> measure) {
            List<CallCount> rows = counts.stream()
                    .filter(row -> row.outcome().matches(outcomes))
                    .toList();
            Map<Instant, List<CallCount>> byTime = rows.stream().collect(Collectors.groupingBy(CallCount::time));
            return new BarChart.Series(
                    name,
                    tone,
                    times().map(time -> measure.apply(byTime.getOrDefault(time, List.of())))
                            .toList(),
                    BarChart.amount(measure.apply(rows)) + unit);
        }
    }
}
