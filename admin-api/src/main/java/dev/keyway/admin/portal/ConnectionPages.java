package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalFilter;
import dev.keyway.admin.access.Visitor;
import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.admin.catalog.ConnectionEntries;
import dev.keyway.admin.catalog.Entry;
import dev.keyway.admin.catalog.FailedChecks;
import dev.keyway.admin.check.Checks;
import dev.keyway.admin.check.Report;
import dev.keyway.admin.tools.Definitions;
import dev.keyway.admin.tools.ToolPins;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.PinsClient;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Requests;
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
@Controller(Frame.ADMIN + "/connections")
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ConnectionPages {
    private static final int PAGE = 50;

    /** The statuses are of the credentials that the visitor's own calls would use. */
    public record All(Catalog catalog, List<CredentialStatus> statuses, List<FailedChecks.Row> failed) {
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
            Entry entry,
            List<String> routes,
            Optional<CredentialStatus> status,
            List<CloudEvent> history,
            Optional<Listing<CredentialStatus>> people,
            List<Definitions.Shown> tools,
            Optional<Report> report,
            boolean checkNow) {
        public String path() {
            return pathOf(connection.name());
        }

        /** What the check has just listed, or else the approved tools. */
        public List<ProxyClient.Tool> listed() {
            Map<String, ProxyClient.Tool> approved = new TreeMap<>();
            tools.stream()
                    .filter(tool -> tool.approvedAt() != null)
                    .sorted(Comparator.comparing(Definitions.Shown::seenAt))
                    .forEach(tool -> approved.put(
                            tool.name(),
                            new ProxyClient.Tool(
                                    tool.name(),
                                    Optional.ofNullable(tool.definition())
                                            .flatMap(node -> new Fields(node).prose("description", 300))
                                            .orElse(""))));
            return report.filter(Report::ok).map(Report::tools).orElse(List.copyOf(approved.values()));
        }

        public boolean isTooLong(ProxyClient.Tool tool) {
            return Route.qualify(connection.name(), tool.name()).length() > Route.LONGEST_SAFE_NAME;
        }

        /** A check that could only say "not connected" is not worth the wait. */
        public boolean checksItself() {
            return checkNow
                    && report.isEmpty()
                    && status.filter(known -> known.state() != CredentialState.CONNECTED
                                    && connection.settings().grant().needsPerson())
                            .isEmpty();
        }
    }

    private static final List<String> HISTORY = Stream.of(EventType.values())
            .map(EventType::type)
            .filter(type -> type.matches("dev\\.keyway\\.(credential|upstream|catalog|tool)\\..*"))
            .toList();

    private final Portal portal;
    private final Forms forms;
    private final CatalogEdits catalog;
    private final ConnectionEntries entries;
    private final ConnectorAdminClient connector;
    private final AuditClient audit;
    private final Checks checks;
    private final FailedChecks failed;
    private final ToolPins pins;
    private final Definitions definitions;

    ConnectionPages(
            Portal portal,
            Forms forms,
            CatalogEdits catalog,
            ConnectionEntries entries,
            ConnectorAdminClient connector,
            AuditClient audit,
            Checks checks,
            FailedChecks failed,
            ToolPins pins,
            Definitions definitions) {
        this.portal = portal;
        this.forms = forms;
        this.catalog = catalog;
        this.entries = entries;
        this.connector = connector;
        this.audit = audit;
        this.checks = checks;
        this.failed = failed;
        this.pins = pins;
        this.definitions = definitions;
    }

    public static String pathOf(String name) {
        return Frame.ADMIN + "/connections/" + name;
    }

    @Get
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        List<CredentialStatus> statuses = portal.ifAvailable(
                        request,
                        () -> connector.statusesOf(new ConnectorAdminClient.Owner(
                                Visitor.of(request).actor())))
                .orElse(List.of());
        return portal.page(request, "Connections", "connections", new All(catalog.read(), statuses, failed.current()));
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
                        Optional.of(
                                checks.run(connection, Optional.of(whose(request)), Requests.adminCause(request)))));
    }

    @Post("/{name}/connect")
    HttpResponse<byte[]> connect(HttpRequest<?> request, @PathVariable String name) {
        String back = pathOf(name) + "?check=1";
        return act(
                request,
                name,
                connection -> Portal.goTo(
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
                        ? Portal.done(request, pathOf(name), Portal.Done.REFRESHED)
                        : Portal.goTo(request, pathOf(name)));
    }

    @Post("/{name}/disconnect")
    HttpResponse<byte[]> disconnect(HttpRequest<?> request, @PathVariable String name) {
        return act(
                request,
                name,
                connection -> Portal.done(
                        request,
                        pathOf(name),
                        Portal.Done.of(connector.disconnect(CredentialKey.of(connection, whose(request))))));
    }

    @Post("/{name}/approve")
    HttpResponse<byte[]> approve(HttpRequest<?> request, @PathVariable String name) {
        return act(request, name, connection -> {
            pins.approve(name, PortalFilter.form(request).required("fingerprint"), Requests.adminCause(request));
            return Portal.done(request, pathOf(name), Portal.Done.APPROVED);
        });
    }

    @Post("/{name}/forget")
    HttpResponse<byte[]> forget(HttpRequest<?> request, @PathVariable String name) {
        return act(request, name, connection -> {
            pins.forget(name, PortalFilter.form(request).required("fingerprint"), Requests.adminCause(request));
            return Portal.done(request, pathOf(name), Portal.Done.DELETED);
        });
    }

    @Post("/{name}/delete")
    HttpResponse<byte[]> delete(HttpRequest<?> request, @PathVariable String name) {
        return forms.delete(request, entries, name, Frame.ADMIN + "/connections", () -> show(request, name));
    }

    private HttpResponse<byte[]> act(
            HttpRequest<?> request, String name, Function<Connection, MutableHttpResponse<byte[]>> action) {
        Connection connection = catalog.connection(name);
        return portal.attempt(request, () -> action.apply(connection), () -> show(request, name));
    }

    /** The person that the form names, or else the visitor. */
    private static String whose(HttpRequest<?> request) {
        return PortalFilter.form(request)
                .optional("subject")
                .orElse(Visitor.of(request).actor());
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, String name, Optional<Report> report) {
        Connection connection = catalog.connection(name);
        Parameters query = Parameters.ofQuery(request);
        EventQuery history = new EventQuery(
                new EventFilter(List.of(new EventFilter.Match(EventField.CONNECTION, name)), HISTORY, null, null),
                false,
                null,
                20);
        PinsClient.Pins pinned = pins.of(name);
        return portal.page(
                request,
                name,
                "connection",
                new One(
                        connection,
                        entries.read(name),
                        new All(catalog.read(), List.of(), List.of()).routes(connection),
                        connection.mode().isOAuth()
                                ? portal.ifAvailable(
                                        request,
                                        () -> Visitor.of(request)
                                                .visiblePartOf(connector.status(CredentialKey.of(
                                                        connection,
                                                        Visitor.of(request).actor()))))
                                : Optional.empty(),
                        portal.ifAvailable(request, () -> audit.search(history).items())
                                .orElse(List.of()),
                        connection.mode() == AuthMode.USER_OAUTH
                                ? portal.ifAvailable(
                                        request,
                                        () -> connector.list(new ConnectorAdminClient.Page(
                                                name, query.optional("cursor").orElse(""), PAGE)))
                                : Optional.empty(),
                        Stream.concat(pinned.pending().stream(), pinned.approved().stream())
                                .limit(500)
                                .map(pin -> definitions.of(name, pin.fingerprint()))
                                .toList(),
                        report,
                        query.optional("check").isPresent()));
    }
}
