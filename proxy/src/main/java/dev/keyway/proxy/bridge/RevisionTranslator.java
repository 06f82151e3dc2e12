package dev.keyway.proxy.bridge;

import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.link.ClientProfile;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;

/** The differences between the revisions that lie within one message. */
final class RevisionTranslator {
    private static final int OLD_RESOURCE_NOT_FOUND = -32002;

    private RevisionTranslator() {}

    /** Older revisions know structured results only as objects, and their clients refuse a whole list over one other schema. */
    static JsonSlice forOlderClient(JsonSlice message) {
        if (McpProtocol.needsInput(message)) {
            return message;
        }
        return message.edit(
                "result",
                result -> result.without("resultType")
                        .edit("structuredContent", content -> content.isObject() ? content : JsonSlice.ABSENT)
                        .edit(
                                ItemKind.TOOL.list,
                                tools -> tools.editItems(tool -> tool.edit(
                                        "outputSchema",
                                        schema -> "object"
                                                        .equals(schema.get("type")
                                                                .text())
                                                ? schema
                                                : JsonSlice.ABSENT))));
    }

    /** A tool that runs only as a task cannot be called across a bridge. */
    static JsonSlice withoutTasks(JsonSlice message) {
        return message.edit(
                "result",
                result -> result.edit(
                        ItemKind.TOOL.list,
                        tools -> tools.editItems(tool -> "required"
                                        .equals(tool.get("execution")
                                                .get("taskSupport")
                                                .text())
                                ? JsonSlice.ABSENT
                                : tool.without("execution"))));
    }

    static JsonSlice forStatelessClient(JsonSlice response, String method, ClientProfile client) {
        int code = JsonRpc.errorCode(response);
        if (code == JsonRpcException.URL_ELICITATION_REQUIRED) {
            return links(response, method, client);
        }
        if (code == OLD_RESOURCE_NOT_FOUND) {
            return withCode(response, JsonRpcException.INVALID_PARAMS);
        }
        JsonSlice result = response.get("result");
        if (!result.isObject() || McpProtocol.needsInput(response)) {
            return response;
        }
        JsonSlice typed = result.has("resultType") ? result : result.with("resultType", "complete");
        boolean cacheable = ItemKind.listedBy(method).isPresent()
                || method.equals("resources/read")
                || method.equals(McpProtocol.DISCOVER);
        return response.with(
                "result",
                cacheable
                        ? typed.edit("ttlMs", ttl -> ttl.isPresent() ? ttl : JsonSlice.of(0))
                                .with("cacheScope", "private")
                        : typed);
    }

    /** A server's request as an entry of {@code inputRequests}. */
    static JsonSlice inputRequest(JsonSlice request) {
        return JsonRpc.editParams(
                request.without("jsonrpc", "id"),
                params -> params.isPresent() ? params.without("elicitationId") : JsonSlice.OBJECT);
    }

    /** The reverse, without an id. */
    static JsonSlice serverRequest(JsonSlice input) {
        JsonSlice params = JsonRpc.params(input);
        return JsonRpc.notification(
                JsonRpc.method(input),
                "url".equals(params.get("mode").text())
                        ? params.with("elicitationId", UUID.randomUUID().toString())
                        : params);
    }

    static JsonSlice inputRequired(JsonSlice id, Map<String, JsonSlice> requests, JsonSlice state) {
        return JsonRpc.result(
                id,
                JsonSlice.OBJECT
                        .with("resultType", "input_required")
                        .with("inputRequests", JsonSlice.of(requests))
                        .with("requestState", state));
    }

    /** Whether a client that has asked for this level wants the message. One of an unknown level counts as severe. */
    static boolean isLoudEnough(JsonSlice log, String least) {
        int level =
                McpProtocol.LOG_LEVELS.indexOf(JsonRpc.params(log).get("level").textOrJson());
        return level < 0 || level >= McpProtocol.LOG_LEVELS.indexOf(least);
    }

    /** "Open these links, then try again" is a result in 2026-07-28, and its old code is forbidden. */
    private static JsonSlice links(JsonSlice response, String method, ClientProfile client) {
        Map<String, JsonSlice> requests = new LinkedHashMap<>();
        for (JsonSlice link :
                response.get("error").get("data").get("elicitations").items()) {
            requests.put("link-" + requests.size(), inputRequest(JsonRpc.notification("elicitation/create", link)));
        }
        return client.opensLinks() && McpProtocol.TAKE_INPUT.contains(method) && !requests.isEmpty()
                ? inputRequired(response.get("id"), requests, JsonSlice.ABSENT)
                : withCode(response, JsonRpcException.CONNECT_REQUIRED);
    }

    private static JsonSlice withCode(JsonSlice response, int code) {
        return response.edit("error", error -> error.with("code", JsonSlice.of(code)));
    }
}
