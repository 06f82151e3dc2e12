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
    /** The routes are those on which the tool has a name. It is enabled if {@code admin.try_tools} is on. */
    public record One(
            Connection connection,
            String name,
            Optional<ToolDefinition> definition,
            List<Route> routes,
            ToolForm form,
            Optional<ToolReply> reply,
            boolean enabled) {
        One with(Optional<ToolDefinition> described, ToolForm filled, Optional<ToolReply> answer) {
            return new One(connection, name, described, routes, filled, answer, enabled);
        }
    }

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
                            catalog.read().routes().stream()
                                    .filter(route -> route.slug().equals(typed.required("route"))
                                            && route.connections().contains(connection))
                                    .findFirst()
                                    .orElseThrow(() -> RefusalException.badRequest(
                                            "Choose a route that leads to " + connection + ".")),
                            connection,
                            typed.required("upstream"),
                            stored.name());
                    Optional<ToolDefinition> definition = stored.definition().or(() -> caller.describe(target));
                    ToolForm form = ToolForm.of(definition, typed);
                    boolean onlyDescribe = typed.optional("describe").isPresent();
                    if (definition.isEmpty() && (onlyDescribe || form.usesFields())) {
                        throw RefusalException.conflict(
                                "The route lists no such tool for you. Check that your account is connected, that your personas allow the tool, and that nothing is suspended.");
                    }
                    One described = stored.with(definition, form, Optional.empty());
                    return onlyDescribe ? page(request, described) : send(request, target, described);
                },
                () -> page(request, stored));
    }

    private MutableHttpResponse<byte[]> send(HttpRequest<?> request, ToolCaller.Target target, One tool) {
        return portal.attempt(
                request,
                () -> {
                    Optional<ToolReply> reply =
                            tool.form().read(json).map(arguments -> caller.call(target, tool.definition(), arguments));
                    return page(request, tool.with(tool.definition(), tool.form(), reply))
                            .status(reply.isPresent() ? HttpStatus.OK : HttpStatus.BAD_REQUEST);
                },
                () -> page(request, tool));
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
                        .filter(route -> route.connections().contains(connectionName)
                                && route.nameOf(connectionName, name).isPresent())
                        .sorted(Comparator.comparing(Route::aggregate))
                        .toList(),
                ToolForm.of(lastSeen, typed),
                Optional.empty(),
                caller.isEnabled());
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, One tool) {
        return portal.page(request, tool.name(), "tool", tool);
    }
}
