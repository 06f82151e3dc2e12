package dev.keyway.proxy.policy;

import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.UpstreamTarget;
import java.util.Optional;

/**
 * One message of an upstream, on its way through the filters.
 *
 * @param asked the body of the client's HTTP request; see {@link #request}
 * @param original as the upstream sent it
 * @param message as the filters before this one have left it
 */
public record FilteredResponse(
        RouteView view, UpstreamTarget target, JsonRpcBody asked, JsonSlice original, JsonSlice message) {

    /** Changes one entry of a list, or removes it by returning {@link JsonSlice#ABSENT}. */
    public interface ItemEditor {
        JsonSlice edit(ItemKind kind, RouteView.Item item, JsonSlice entry);
    }

    /** The client's request that caused it. Empty on a GET stream, and for a notification in the reply to a batch. */
    public Optional<JsonRpcBody.Message> request() {
        String id = original.get("id").toString();
        return asked.batch()
                ? asked.requests().stream()
                        .filter(request -> JsonRpc.isResponse(original)
                                && request.id().toString().equals(id))
                        .findFirst()
                : asked.single();
    }

    /**
     * The message with each listed tool, prompt and resource edited, and without an update of a resource that is removed.
     * It goes by the message's shape and not by what was asked, since a client may do so too.
     */
    public JsonSlice editItems(ItemEditor editor) {
        JsonSlice edited = message;
        if (JsonRpc.method(message).equals(McpProtocol.UPDATED)) {
            JsonSlice params = edit(editor, ItemKind.RESOURCE, JsonRpc.params(message));
            if (!params.isPresent()) {
                return JsonSlice.ABSENT;
            }
            edited = JsonRpc.editParams(message, old -> params);
        }
        return edited.edit("result", result -> editLists(editor, result));
    }

    FilteredResponse with(JsonSlice other) {
        return other.isSame(message) ? this : new FilteredResponse(view, target, asked, original, other);
    }

    /** An edited list is this subject's own, so no cache may share it. */
    private JsonSlice editLists(ItemEditor editor, JsonSlice result) {
        JsonSlice edited = result;
        for (ItemKind kind : ItemKind.values()) {
            if (result.get(kind.list).isArray()) {
                edited = edited.edit(kind.list, list -> list.editItems(entry -> edit(editor, kind, entry)))
                        .with("cacheScope", "private");
            }
        }
        return edited;
    }

    private JsonSlice edit(ItemEditor editor, ItemKind kind, JsonSlice entry) {
        String name = entry.get(kind.key).text();
        return name == null
                ? JsonSlice.ABSENT
                : editor.edit(kind, new RouteView.Item(target.connection(), name), entry);
    }
}
