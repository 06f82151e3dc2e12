package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.check.ToolCaller;
import dev.keyway.admin.check.ToolDefinition;
import dev.keyway.admin.check.ToolReply;
import dev.keyway.admin.pinning.ToolDefinitionDiffs;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.common.JsonFields;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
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
import java.util.Optional;
import java.util.stream.Stream;

/** One tool: its input schema, and trying it. A tool's name may hold anything, so it travels in the query. */
@Controller(PageContext.ADMIN + "/connections/{connection}/tool")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ToolPages {
    /** The routes are those that lead to the connection. */
    public record One(
            Connection connection,
            String name,
            Optional<ToolDefinition> definition,
            List<Route> routes,
            ToolForm form,
            Optional<ToolReply> reply) {}

    private final PortalRenderer portal;
    private final CatalogEditor catalog;
    private final ToolPinStore pins;
    private final ToolDefinitionDiffs diffs;
    private final ToolCaller caller;
    private final BrowserCookies cookies;
    private final JsonCodec json;

    ToolPages(
            PortalRenderer portal,
            CatalogEditor catalog,
            ToolPinStore pins,
            ToolDefinitionDiffs diffs,
            ToolCaller caller,
            BrowserCookies cookies,
            JsonCodec json) {
        this.portal = portal;
        this.catalog = catalog;
        this.pins = pins;
        this.diffs = diffs;
        this.caller = caller;
        this.cookies = cookies;
        this.json = json;
    }

    public static String pathOf(String connection, String tool) {
        return PageContext.link(ConnectionPages.pathOf(connection) + "/tool", "name", tool);
    }

    public static String words(ToolReply.Outcome outcome) {
        return switch (outcome) {
            case ANSWERED -> "Answered";
            case TOOL_ERROR -> "The tool failed";
            case REFUSED -> "Refused or failed";
            case STOPPED_BY_RULE -> "Stopped by a rule";
            case NOT_CONNECTED -> "Not connected";
            case NEEDS_INPUT -> "Needs an MCP client";
        };
    }

    @Get
    HttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String connection) {
        return page(request, stored(request, connection, FormParameters.parse("")));
    }

    @Post
    HttpResponse<byte[]> call(HttpRequest<?> request, @PathVariable String connection) {
        FormParameters typed = PortalAuthFilter.form(request);
        One stored = stored(request, connection, typed);
        return portal.attempt(
                request,
                () -> {
                    ToolCaller.Target target = new ToolCaller.Target(
                            cookies.read(request, BrowserCookies.SESSION).orElseThrow(),
                            stored.routes().stream()
                                    .filter(route -> route.slug().equals(typed.required("route")))
                                    .findFirst()
                                    .orElseThrow(() -> RefusalException.badRequest(
                                            "Choose a route that leads to " + connection + ".")),
                            connection,
                            typed.required("upstream"),
                            stored.name());
                    Optional<ToolDefinition> definition = stored.definition().or(() -> caller.describe(target));
                    boolean onlyDescribe = typed.optional("describe").isPresent();
                    if (onlyDescribe && definition.isEmpty()) {
                        throw RefusalException.conflict(
                                "The route lists no such tool for you. Check that your account is connected, and that your personas allow the tool.");
                    }
                    ToolForm form = formOf(definition, typed);
                    Optional<ToolReply> reply = onlyDescribe
                            ? Optional.empty()
                            : form.read(json).map(arguments -> caller.call(target, definition, arguments));
                    return page(
                                    request,
                                    new One(
                                            stored.connection(),
                                            stored.name(),
                                            definition,
                                            stored.routes(),
                                            form,
                                            reply))
                            .status(form.errors().isEmpty() ? HttpStatus.OK : HttpStatus.BAD_REQUEST);
                },
                () -> page(request, stored));
    }

    private One stored(HttpRequest<?> request, String connectionName, FormParameters typed) {
        Connection connection = catalog.connection(connectionName);
        String name = FormParameters.ofQuery(request).required("name");
        ToolPinsClient.Pins pinned = pins.of(connectionName);
        Optional<ToolDefinition> lastSeen = Stream.concat(pinned.approved().stream(), pinned.pending().stream())
                .filter(pin -> pin.name().equals(name) && connection.handling().pinning() != ProxySettings.Pinning.OFF)
                .map(pin -> diffs.of(connectionName, pin.fingerprint()))
                .max(Comparator.comparing(ToolDefinitionDiffs.Shown::seenAt)
                        .thenComparing(shown -> shown.approvedAt() == null))
                .flatMap(shown -> Optional.ofNullable(shown.definition()))
                .map(node -> new ToolDefinition(new JsonFields(node)));
        return new One(
                connection,
                name,
                lastSeen,
                catalog.read().routes().stream()
                        .filter(route -> route.connections().contains(connectionName))
                        .sorted(Comparator.comparing(Route::aggregate))
                        .toList(),
                formOf(lastSeen, typed),
                Optional.empty());
    }

    private static ToolForm formOf(Optional<ToolDefinition> definition, FormParameters typed) {
        return new ToolForm(definition.map(ToolDefinition::parameters).orElse(List.of()), typed);
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, One tool) {
        return portal.page(request, tool.name(), "tool", tool);
    }
}
