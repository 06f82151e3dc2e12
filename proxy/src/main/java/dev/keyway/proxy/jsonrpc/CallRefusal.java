package dev.keyway.proxy.jsonrpc;

import dev.keyway.contracts.catalog.Route;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.util.List;
import java.util.UUID;

/** A call that does not run until a person has done something, or not at all. This tells a client so, in the best form that the client understands. */
public abstract sealed class CallRefusal extends RuntimeException permits ConnectRequiredException, RuleRefusal {
    /** What is known of the client besides the message itself. */
    public record Client(boolean stateless, boolean urlElicitation) {}

    private final String key;
    private final @Nullable URI link;

    /** The key names the details in {@code _meta}, and the link among the {@code inputRequests}. */
    CallRefusal(String key, @Nullable URI link) {
        super(null, null, false, false);
        this.key = key;
        this.link = link;
    }

    /** A word for the call's event. */
    public abstract String reason();

    abstract String text();

    abstract JsonSlice details(Route route);

    /** Whether the client has been asked to open the link, and should not be asked again. */
    abstract boolean isDoneWithLink(JsonRpcBody.Message message);

    public JsonSlice response(JsonRpcBody.Message message, Client client, Route route) {
        boolean opensLinks =
                link != null && (message.urlElicitation() || client.urlElicitation()) && !isDoneWithLink(message);
        JsonSlice elicitation = JsonSlice.OBJECT
                .with("mode", "url")
                .with("url", String.valueOf(link))
                .with("message", text());
        if (client.stateless() && opensLinks && McpProtocol.TAKE_INPUT.stream().anyMatch(message::is)) {
            return JsonRpc.result(
                    message.id(),
                    JsonSlice.OBJECT
                            .with("resultType", "input_required")
                            .with(
                                    "inputRequests",
                                    JsonSlice.OBJECT.with(
                                            key,
                                            JsonSlice.OBJECT
                                                    .with("method", "elicitation/create")
                                                    .with("params", elicitation)))
                            .with(JsonRpc.META, JsonSlice.OBJECT.with(key, details(route))));
        }
        if (!opensLinks && message.is(McpProtocol.CALL)) {
            return JsonRpc.result(
                    message.id(),
                    toolResult(route)
                            .with("isError", JsonSlice.TRUE)
                            .with("resultType", client.stateless() ? JsonSlice.of("complete") : JsonSlice.ABSENT));
        }
        if (client.stateless()) {
            return JsonRpc.error(message.id(), JsonRpcException.CONNECT_REQUIRED, text(), errorData(route));
        }
        return JsonRpc.error(
                message.id(),
                JsonRpcException.URL_ELICITATION_REQUIRED,
                text(),
                errorData(route)
                        .with(
                                "elicitations",
                                link == null
                                        ? JsonSlice.ABSENT
                                        : JsonSlice.of(List.of(elicitation.with(
                                                "elicitationId",
                                                UUID.randomUUID().toString())))));
    }

    /** The link as text, with the details beside it. */
    public JsonSlice toolResult(Route route) {
        return JsonRpc.toolResult(text()).with(JsonRpc.META, JsonSlice.OBJECT.with(key, details(route)));
    }

    JsonSlice errorData(Route route) {
        return details(route);
    }
}
