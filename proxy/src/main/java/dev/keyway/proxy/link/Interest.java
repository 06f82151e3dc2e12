package dev.keyway.proxy.link;

import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What a listener wants: updates of these resources, and perhaps all else that belongs to no request, such as changes of lists. */
public record Interest(boolean general, List<String> uris) {
    private static final String URIS = "resourceSubscriptions";

    /** Each notification of a changed list, and the key that asks for it in {@code subscriptions/listen}. */
    public static final Map<String, String> LIST_CHANGES = new TreeMap<>(Map.of(
            "notifications/tools/list_changed", "toolsListChanged",
            "notifications/prompts/list_changed", "promptsListChanged",
            "notifications/resources/list_changed", "resourcesListChanged"));

    /** From a request of {@code subscriptions/listen}, or from its acknowledgement. */
    public static Interest in(Raw message) {
        Raw filter = Rpc.params(message).get("notifications");
        return new Interest(
                LIST_CHANGES.values().stream().anyMatch(key -> filter.get(key).isTrue()),
                filter.get(URIS).items().stream().map(Raw::plain).distinct().toList());
    }

    public Raw params() {
        Raw filter = Raw.OBJECT.with(
                URIS,
                uris.isEmpty() ? Raw.ABSENT : Raw.of(uris.stream().map(Raw::of).toList()));
        for (String key : LIST_CHANGES.values()) {
            filter = filter.with(key, general ? Raw.TRUE : Raw.ABSENT);
        }
        return Raw.OBJECT.with("notifications", filter);
    }

    public Heard acknowledgement() {
        return Heard.of(Rpc.notification(Mcp.ACKNOWLEDGED, params()));
    }

    /** An update may be of a part of the resource that was subscribed to. */
    boolean covers(Raw message) {
        return Rpc.method(message).equals(Mcp.UPDATED)
                ? uris.stream().anyMatch(Rpc.params(message).get("uri").plain()::startsWith)
                : general;
    }
}
