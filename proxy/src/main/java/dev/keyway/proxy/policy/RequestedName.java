package dev.keyway.proxy.policy;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;

/** A tool, prompt or resource that a request names: as the client wrote it, and as its upstream knows it. */
public record RequestedName(ItemKind kind, String clientName, RouteView.Item item) {
    /** Throws if one of the message's names stands for nothing on the route. */
    static List<RequestedName> in(RouteView view, JsonRpcBody.Message message) {
        return switch (requireNonNullElse(message.method(), "")) {
            case McpProtocol.CALL -> List.of(resolve(view, ItemKind.TOOL, message.name()));
            case "prompts/get" -> List.of(resolve(view, ItemKind.PROMPT, message.name()));
            case "resources/read", "resources/subscribe", "resources/unsubscribe" ->
                List.of(resolve(view, ItemKind.RESOURCE, message.name()));
            case McpProtocol.COMPLETE ->
                List.of(completed(view, JsonRpc.params(message.raw()).get("ref")));
            case McpProtocol.LISTEN -> subscribed(view, message.raw());
            default -> List.of();
        };
    }

    static RequestedName resolve(RouteView view, ItemKind kind, @Nullable String clientName) {
        Optional<RouteView.Item> item = clientName == null ? Optional.empty() : view.resolve(kind, clientName);
        if (clientName == null || item.isEmpty()) {
            throw JsonRpcException.refused(
                    "unknown_name",
                    "This route has nothing named " + quoted(requireNonNullElse(clientName, ""))
                            + ". List again for the names that it has.");
        }
        return new RequestedName(kind, clientName, item.get());
    }

    /** The client's name, fit for an error message. */
    public String quoted() {
        return quoted(clientName);
    }

    private static String quoted(String name) {
        return "\"" + SafeText.singleLine(name, 100) + "\"";
    }

    private static RequestedName completed(RouteView view, JsonSlice reference) {
        return switch (requireNonNullElse(reference.get("type").text(), "")) {
            case "ref/prompt" ->
                resolve(view, ItemKind.PROMPT, reference.get("name").text());
            case "ref/resource" ->
                resolve(view, ItemKind.TEMPLATE, reference.get("uri").text());
            default ->
                throw JsonRpcException.refused(
                        "invalid_request", "The type of a completion's ref must be ref/prompt or ref/resource.");
        };
    }

    private static List<RequestedName> subscribed(RouteView view, JsonSlice listen) {
        JsonSlice uris = JsonRpc.params(listen).get("notifications").get("resourceSubscriptions");
        if (uris.isPresent() && !uris.isNull() && !uris.isArray()) {
            throw JsonRpcException.refused("invalid_request", "resourceSubscriptions must be a list of URIs.");
        }
        return uris.items().stream()
                .map(uri -> resolve(view, ItemKind.RESOURCE, uri.text()))
                .toList();
    }
}
