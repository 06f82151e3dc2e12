package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What a listener wants: updates of these resources, and perhaps all else that belongs to no request, such as changes of lists. */
public record SubscriptionFilter(boolean general, List<String> uris) {
    private static final String URIS = "resourceSubscriptions";

    /** Each notification of a changed list, and the key that asks for it in {@code subscriptions/listen}. */
    public static final Map<String, String> LIST_CHANGES = new TreeMap<>(Map.of(
            "notifications/tools/list_changed", "toolsListChanged",
            "notifications/prompts/list_changed", "promptsListChanged",
            "notifications/resources/list_changed", "resourcesListChanged"));

    /** From a request of {@code subscriptions/listen}, or from its acknowledgement. */
    public static SubscriptionFilter in(JsonSlice message) {
        JsonSlice filter = JsonRpc.params(message).get("notifications");
        return new SubscriptionFilter(
                LIST_CHANGES.values().stream().anyMatch(key -> filter.get(key).isTrue()),
                filter.get(URIS).items().stream()
                        .map(JsonSlice::textOrJson)
                        .distinct()
                        .toList());
    }

    public JsonSlice params() {
        JsonSlice filter = JsonSlice.OBJECT.with(
                URIS,
                uris.isEmpty()
                        ? JsonSlice.ABSENT
                        : JsonSlice.of(uris.stream().map(JsonSlice::of).toList()));
        for (String key : LIST_CHANGES.values()) {
            filter = filter.with(key, general ? JsonSlice.TRUE : JsonSlice.ABSENT);
        }
        return JsonSlice.OBJECT.with("notifications", filter);
    }

    public UpstreamMessage acknowledgement() {
        return UpstreamMessage.of(JsonRpc.notification(McpProtocol.ACKNOWLEDGED, params()));
    }

    /** An update may be of a part of the resource that was subscribed to. */
    boolean covers(JsonSlice message) {
        return JsonRpc.method(message).equals(McpProtocol.UPDATED)
                ? uris.stream().anyMatch(JsonRpc.params(message).get("uri").textOrJson()::startsWith)
                : general;
    }
}
