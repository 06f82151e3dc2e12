package dev.keyway.admin.portal;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.ConnectionEditor;
import dev.keyway.admin.catalog.FailedCheckRepository;
import dev.keyway.admin.catalog.VersionedEntry;
import dev.keyway.admin.check.CheckReport;
import dev.keyway.admin.check.ConnectionChecker;
import dev.keyway.admin.pinning.ToolDefinitionDiffs;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.admin.suspension.Suspensions;
import dev.keyway.common.JsonFields;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialCountsClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** The connections: their state, history and tools, and who is connected. */
@Controller(PageContext.ADMIN + "/connections")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ConnectionPages {
    private static final int PAGE = 50;

    /** The statuses are of the credentials that the visitor's own calls would use. */
    public record All(
            Catalog catalog,
            List<CredentialStatus> statuses,
            List<FailedCheckRepository.Row> failed,
            List<CredentialCountsClient.ConnectedCount> counts) {
        /** Such as "3 people". Empty where nobody has an account of their own, or the count is not known. */
        public Optional<String> connected(Connection connection) {
            return counts.stream()
                    .filter(count -> count.connection().equals(connection.name()))
                    .findFirst()
                    .map(count -> PageContext.people(count.people()));
        }

        public boolean hasFailed(Connection connection) {
            return failed.stream().anyMatch(check -> check.connection().equals(connection.name()));
        }

        public Optional<CredentialStatus> status(Connection connection) {
            return statuses.stream()
                    .filter(status -> status.connection().equals(connection.name()))
                    .findFirst();
        }

        public List<String> routes(Connection connection) {
            return catalog.routes().stream()
                    .filter(route -> route.connections().contains(connection.name()))
                    .map(Route::slug)
                    .toList();
        }
    }

    /** With the flag, the page checks the connection as soon as it is shown. */
    public record One(
            Connection connection,
            VersionedEntry entry,
            List<String> routes,
            Optional<CredentialStatus> status,
            List<EventLine> history,
            Optional<CursorPage<CredentialStatus>> people,
            List<ToolDefinitionDiffs.Shown> tools,
            Optional<CheckReport> report,
            boolean checkNow,
            Optional<Suspension> suspension,
            String issuer,
            Optional<String> connected) {
        public String path() {
            return pathOf(connection.name());
        }

        /** What the check has just listed, or else the approved tools. */
        public List<ProxyClient.Tool> listed() {
            Map<String, ProxyClient.Tool> approved = new TreeMap<>();
            tools.stream()
                    .filter(tool -> tool.approvedAt() != null)
                    .sorted(Comparator.comparing(ToolDefinitionDiffs.Shown::seenAt))
                    .forEach(tool -> approved.put(
                            tool.name(),
                            new ProxyClient.Tool(
                                    tool.name(),
                                    Optional.ofNullable(tool.definition())
                                            .flatMap(node -> new JsonFields(node).displayText("description", 300))
                                            .orElse(""))));
            return report.filter(CheckReport::ok).map(CheckReport::tools).orElse(List.copyOf(approved.values()));
        }

        public boolean isTooLong(ProxyClient.Tool tool) {
            return Route.qualify(connection.name(), tool.name()).length() > Route.LONGEST_SAFE_NAME;
        }

        /** A check that could only say "not connected" is not worth the wait. */
        public boolean checksItself() {
            return checkNow
                    && report.isEmpty()
                    && status.filter(known -> known.state() != CredentialState.CONNECTED
                                    && (connection.needsEachPerson()
                                            || connection.settings().grant().needsPerson()))
                            .isEmpty();
        }
    }

    private static final List<String> HISTORY = Stream.of(EventType.values())
            .map(EventType::type)
            .filter(type -> type.matches("dev\\.keyway\\.(credential|upstream|catalog|connection|tool)\\..*"))
            .toList();

    private final PortalRenderer portal;
    private final EntryFormHandler formHandler;
    private final CatalogEditor catalog;
    private final ConnectionEditor entries;
    private final ConnectorAdminClient connector;
    private final EventLineReader audit;
    private final CredentialCountsClient counts;
    private final ConnectionChecker checker;
    private final FailedCheckRepository failed;
    private final ToolPinStore pins;
    private final ToolDefinitionDiffs diffs;
    private final Suspensions suspensions;
    private final KeywayConfig config;

    ConnectionPages(
            PortalRenderer portal,
            EntryFormHandler formHandler,
            CatalogEditor catalog,
            ConnectionEditor entries,
            ConnectorAdminClient connector,
            EventLineReader audit,
            CredentialCountsClient counts,
            ConnectionChecker checker,
            FailedCheckRepository failed,
            ToolPinStore pins,
            ToolDefinitionDiffs diffs,
            Suspensions suspensions,
            KeywayConfig config) {
        this.suspensions = suspensions;
        this.config = config;
        this.portal = portal;
        this.formHandler = formHandler;
        this.catalog = catalog;
        this.entries = entries;
        this.connector = connector;
        this.counts = counts;
        this.audit = audit;
        this.checker = checker;
        this.failed = failed;
        this.pins = pins;
        this.diffs = diffs;
    }

    public static String pathOf(String name) {
        return PageContext.ADMIN + "/connections/" + name;
    }

    @Get
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        List<CredentialStatus> statuses = portal.ifAvailable(
                        request,
                        () -> connector.statusesOf(new ConnectorAdminClient.Owner(
                                AdminCaller.of(request).actor())))
                .orElse(List.of());
        return portal.page(
                request,
                "Connections",
                "connections",
                new All(catalog.read(), statuses, failed.current(), counts(request)));
    }

    @Get("/{name}")
    MutableHttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String name) {
        return page(request, name, Optional.empty());
    }

    @Post("/{name}/check")
    HttpResponse<byte[]> check(HttpRequest<?> request, @PathVariable String name) {
        return act(
                request,
                name,
                connection -> page(
                        request,
                        name,
                        Optional.of(checker.run(
                                connection, Optional.of(whose(request)), RequestReader.adminCause(request)))));
    }

    @Post("/{name}/connect")
    HttpResponse<byte[]> connect(HttpRequest<?> request, @PathVariable String name) {
        String back = pathOf(name) + "?check=1";
        return act(
                request,
                name,
                connection -> PortalRenderer.goTo(
                        request,
                        Objects.toString(
                                connector
                                        .start(new ConnectorAdminClient.Whose(name, null, back))
                                        .authorizationUrl(),
                                back)));
    }

    @Post("/{name}/refresh")
    HttpResponse<byte[]> refresh(HttpRequest<?> request, @PathVariable String name) {
        return act(
                request,
                name,
                connection -> connector
                                        .refresh(CredentialKey.of(connection, whose(request)))
                                        .state()
                                == CredentialState.CONNECTED
                        ? PortalRenderer.done(request, pathOf(name), PortalRenderer.Done.REFRESHED)
                        : PortalRenderer.goTo(request, pathOf(name)));
    }

    @Post("/{name}/disconnect")
    HttpResponse<byte[]> disconnect(HttpRequest<?> request, @PathVariable String name) {
        return act(
                request,
                name,
                connection -> PortalRenderer.done(
                        request,
                        pathOf(name),
                        PortalRenderer.Done.of(connector.disconnect(CredentialKey.of(connection, whose(request))))));
    }

    @Post("/{name}/approve")
    HttpResponse<byte[]> approve(HttpRequest<?> request, @PathVariable String name) {
        return act(request, name, connection -> {
            pins.approve(
                    name, PortalAuthFilter.form(request).required("fingerprint"), RequestReader.adminCause(request));
            return PortalRenderer.done(request, pathOf(name), PortalRenderer.Done.APPROVED);
        });
    }

    @Post("/{name}/forget")
    HttpResponse<byte[]> forget(HttpRequest<?> request, @PathVariable String name) {
        return act(request, name, connection -> {
            pins.forget(
                    name, PortalAuthFilter.form(request).required("fingerprint"), RequestReader.adminCause(request));
            return PortalRenderer.done(request, pathOf(name), PortalRenderer.Done.DELETED);
        });
    }

    @Post("/{name}/delete")
    HttpResponse<byte[]> delete(HttpRequest<?> request, @PathVariable String name) {
        return formHandler.delete(
                request, entries, name, PageContext.ADMIN + "/connections", () -> show(request, name));
    }

    private HttpResponse<byte[]> act(
            HttpRequest<?> request, String name, Function<Connection, MutableHttpResponse<byte[]>> action) {
        Connection connection = catalog.connection(name);
        return portal.attempt(request, () -> action.apply(connection), () -> show(request, name));
    }

    /** The person that the form names, or else the visitor. */
    private static String whose(HttpRequest<?> request) {
        return PortalAuthFilter.form(request)
                .optional("subject")
                .orElse(AdminCaller.of(request).actor());
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, String name, Optional<CheckReport> report) {
        Connection connection = catalog.connection(name);
        FormParameters query = FormParameters.ofQuery(request);
        EventQuery history = new EventQuery(
                new EventFilter(List.of(new EventFilter.Match(EventField.CONNECTION, name)), HISTORY, null, null),
                false,
                null,
                20);
        ToolPinsClient.Pins pinned = pins.of(name);
        All all = new All(
                catalog.read(), List.of(), List.of(), connection.mode().isPerPerson() ? counts(request) : List.of());
        return portal.page(
                request,
                name,
                "connection",
                new One(
                        connection,
                        entries.read(name),
                        all.routes(connection),
                        connection.mode().hasAccounts()
                                ? portal.ifAvailable(
                                        request,
                                        () -> AdminCaller.of(request)
                                                .visiblePartOf(connector.status(CredentialKey.of(
                                                        connection,
                                                        AdminCaller.of(request).actor()))))
                                : Optional.empty(),
                        portal.ifAvailable(request, () -> audit.search(history).items())
                                .orElse(List.of()),
                        connection.mode().isPerPerson()
                                ? portal.ifAvailable(
                                        request,
                                        () -> connector.list(new ConnectorAdminClient.Page(
                                                name, query.optional("cursor").orElse(""), PAGE)))
                                : Optional.empty(),
                        Stream.concat(pinned.pending().stream(), pinned.approved().stream())
                                .limit(500)
                                .map(pin -> diffs.of(name, pin.fingerprint()))
                                .toList(),
                        report,
                        query.optional("check").isPresent(),
                        suspensions.find(Suspension.Kind.CONNECTION, name),
                        config.publicUrl() + "/upstream",
                        all.connected(connection)));
    }

    private List<CredentialCountsClient.ConnectedCount> counts(HttpRequest<?> request) {
        return portal.ifAvailable(request, counts::connected).orElse(List.of());
    }
}
