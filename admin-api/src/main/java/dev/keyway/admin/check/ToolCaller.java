package dev.keyway.admin.check;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.admin.api.OlderServiceException;
import dev.keyway.common.JsonFields;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.type.Argument;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpRequest;
import io.micronaut.http.client.HttpClient;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.http.client.exceptions.HttpClientException;
import io.micronaut.http.client.exceptions.HttpClientResponseException;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Calls a tool for a signed-in admin, as an MCP client of 2026-07-28 would. The call passes the proxy's whole pipeline with
 * a token of that admin's own, which never leaves this class.
 */
@Singleton
public final class ToolCaller {
    private static final String REVISION = "2026-07-28";
    private static final int MOST_PAGES = 20;
    private static final Map<String, Object> META = Map.of(
            "io.modelcontextprotocol/protocolVersion", REVISION,
            "io.modelcontextprotocol/clientCapabilities", Map.of(),
            "io.modelcontextprotocol/clientInfo", Map.of("name", "keyway-portal", "version", "1"));

    /** The upstream is the id of the connection as the admin's page showed it. The tool has the upstream's own name. */
    public record Target(Secret session, Route route, String connection, String upstream, String tool) {
        public Target {
            if (route.nameOf(connection, tool).isEmpty()) {
                throw RefusalException.conflict("The route " + route.slug()
                        + " has given this tool's name to another tool. Nothing was called. Choose another route.");
            }
        }

        String nameOnRoute() {
            return route.nameOf(connection, tool).orElseThrow();
        }
    }

    private final HttpClient proxy;
    private final AuthAdminClient authServer;
    private final JsonCodec json;

    ToolCaller(@Client(id = CallerRoles.PROXY) HttpClient proxy, AuthAdminClient authServer, JsonCodec json) {
        this.proxy = proxy;
        this.authServer = authServer;
        this.json = json;
    }

    /** The auth-server decides, so the page asks it and not this service's own file. */
    public boolean isEnabled() {
        try {
            return authServer.portalTokenStatus().enabled();
        } catch (OlderServiceException tooOldForIt) {
            return false;
        }
    }

    public ToolReply call(Target target, Optional<ToolDefinition> definition, JsonNode arguments) {
        Map<String, String> headers = new HashMap<>(
                definition.map(known -> known.headersFor(arguments)).orElse(Map.of()));
        headers.put("Mcp-Name", target.nameOnRoute());
        return send(
                target,
                token(target),
                "tools/call",
                Map.of("name", target.nameOnRoute(), "arguments", arguments),
                headers);
    }

    /** The tool as the route lists it for this admin. */
    public Optional<ToolDefinition> describe(Target target) {
        Secret token = token(target);
        Map<String, Object> params = Map.of();
        for (int page = 0; page < MOST_PAGES; page++) {
            Optional<JsonFields> list =
                    send(target, token, "tools/list", params, Map.of()).result();
            Optional<JsonFields> found = list.stream()
                    .flatMap(result -> result.objects("tools").stream())
                    .filter(tool -> tool.text("name").equals(Optional.of(target.nameOnRoute())))
                    .findFirst();
            Optional<String> next = list.flatMap(result -> result.text("nextCursor"));
            if (found.isPresent() || next.isEmpty()) {
                return found.map(ToolDefinition::new);
            }
            params = Map.of("cursor", next.get());
        }
        return Optional.empty();
    }

    private Secret token(Target target) {
        return authServer
                .createPortalToken(new AuthAdminClient.PortalTokenWanted(
                        target.session(), target.route().slug(), target.upstream()))
                .token();
    }

    private ToolReply send(
            Target target, Secret token, String method, Map<String, Object> params, Map<String, String> mirrored) {
        Map<String, Object> withMeta = new HashMap<>(params);
        withMeta.put("_meta", META);
        MutableHttpRequest<byte[]> request = HttpRequest.POST(
                        target.route().path(),
                        json.bytes(Map.of("jsonrpc", "2.0", "id", 1, "method", method, "params", withMeta)))
                .contentType(MediaType.APPLICATION_JSON)
                .header(HttpHeaders.ACCEPT, "application/json, text/event-stream")
                .bearerAuth(token.reveal())
                .header(InternalHeaders.TOOL_NAMES, target.route().toolNamesDigest())
                .header("Mcp-Protocol-Version", REVISION)
                .header("Mcp-Method", method);
        mirrored.forEach((name, value) -> request.header(name, headerValue(value)));
        HttpResponse<?> response;
        try {
            response = proxy.toBlocking().exchange(request, Argument.of(byte[].class), Argument.of(byte[].class));
        } catch (HttpClientResponseException refused) {
            response = refused.getResponse();
        } catch (HttpClientException lost) {
            throw RefusalException.of(
                    HttpStatus.BAD_GATEWAY,
                    "No answer came in time, or it was too large for the portal. The call may have run: the audit history says how it ended.");
        }
        int status = response.code();
        return response.getBody(byte[].class)
                .flatMap(body -> ToolReply.in(new String(body, UTF_8), json))
                .orElseThrow(() -> RefusalException.of(
                        HttpStatus.BAD_GATEWAY,
                        "The route answered HTTP " + status
                                + " without a result. The audit history says whether the call ran."));
    }

    /** MCP 2026-07-28, "Value Encoding". */
    private static String headerValue(String text) {
        return text.matches("[\\w./-]+")
                ? text
                : "=?base64?" + Base64.getEncoder().encodeToString(text.getBytes(UTF_8)) + "?=";
    }
}
