package dev.keyway.proxy.bridge;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.upstream.link.UpstreamMessage;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The requests that an older client has been sent and has not answered, by the handle that it got as their id. */
final class PendingServerRequests {
    private static final int MOST = 64;

    private record Open(JsonSlice upstreamId, Consumer<JsonSlice> answer) {}

    private final Map<String, Open> open = new LinkedHashMap<>();

    /** Returns the request as the client gets it. With too many open, the oldest is given up. */
    JsonSlice ask(String handle, UpstreamMessage question) {
        Open oldest = null;
        synchronized (this) {
            open.put(handle, new Open(question.message().get("id"), question.answer()));
            if (open.size() > MOST) {
                oldest = open.remove(open.keySet().iterator().next());
            }
        }
        if (oldest != null) {
            new UpstreamMessage(JsonSlice.ABSENT, oldest.answer()).decline();
        }
        return question.message().with("id", handle);
    }

    void answer(JsonSlice response) {
        Open question;
        synchronized (this) {
            question = open.remove(response.get("id").textOrJson());
        }
        if (question != null) {
            question.answer().accept(response);
        }
    }

    /** An upstream's cancellation as the client gets it. Absent if it fits no question, or those of two upstreams. */
    synchronized JsonSlice withdraw(JsonSlice cancellation) {
        String id = JsonRpc.params(cancellation).get("requestId").toString();
        List<String> handles = open.entrySet().stream()
                .filter(entry -> entry.getValue().upstreamId().toString().equals(id))
                .map(Map.Entry::getKey)
                .toList();
        if (handles.size() != 1) {
            return JsonSlice.ABSENT;
        }
        open.remove(handles.get(0));
        return JsonRpc.editParams(cancellation, params -> params.with("requestId", handles.get(0)));
    }
}
