package dev.keyway.proxy.call;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.keyway.contracts.event.CallResult;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import io.micronaut.core.annotation.Nullable;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The responses that a call's client has been given: which requests they answer, and the result for the call's event. */
public final class ResponseTally {
    private final JsonRpcBody request;
    private final Set<String> answeredIds;
    private boolean anyAnswered;
    private @Nullable CallResult result;

    ResponseTally(JsonRpcBody request) {
        this.request = request;
        this.answeredIds = request.batch() ? new HashSet<>() : Set.of();
    }

    /** For any message, or a batch of them. */
    public synchronized void add(JsonSlice message) {
        try {
            for (JsonSlice one : message.isArray() ? message.items() : List.of(message)) {
                if (JsonRpc.isResponse(one)) {
                    addResponse(one);
                }
            }
        } catch (JsonSlice.Malformed unreadable) {
            addUnknown();
        }
    }

    /** For a body that has passed unread, and should hold the response. Most name no error anywhere, which is far quicker to see than to parse them. */
    synchronized void addBody(byte[] json) {
        String text = new String(json, ISO_8859_1);
        if (!request.batch() && !text.contains("rror\"") && text.contains("\"result\"")) {
            count(CallResult.OK);
        } else {
            addUnread(json);
        }
    }

    /** For any message that has passed unread. */
    synchronized void addUnread(byte[] json) {
        try {
            add(JsonSlice.parse(json));
        } catch (JsonSlice.Malformed unreadable) {
            addUnknown();
        }
    }

    /** For a part of the reply that could not be scanned. */
    synchronized void addUnknown() {
        if (request.batch() || !anyAnswered) {
            count(CallResult.UNKNOWN);
        }
    }

    /** Those for which no response has been seen. */
    public synchronized List<JsonRpcBody.Message> openRequests() {
        return request.requests().stream()
                .filter(one -> request.batch() ? !answeredIds.contains(one.id().toString()) : !anyAnswered)
                .toList();
    }

    synchronized @Nullable CallResult result() {
        return result == null || request.requests().isEmpty() ? null : result;
    }

    private void addResponse(JsonSlice response) {
        if (!request.batch()) {
            result = null; // what could not be scanned before was not the response
        } else if (answeredIds.size() < request.messages().size()) {
            answeredIds.add(response.get("id").toString());
        }
        anyAnswered = true;
        JsonSlice error = response.get("error");
        count(
                error.isPresent() && !error.isNull()
                        ? CallResult.RPC_ERROR
                        : response.get("result").get("isError").isTrue() ? CallResult.TOOL_ERROR : CallResult.OK);
    }

    private void count(CallResult one) {
        if (result == null || one.compareTo(result) > 0) {
            result = one;
        }
    }
}
