package dev.keyway.proxy.bridge;

import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;

/** The differences between the revisions that lie within one message. */
final class Translation {
    private static final int OLD_RESOURCE_NOT_FOUND = -32002;

    private Translation() {}

    /** Older revisions know structured results only as objects, and their clients refuse a whole list over one other schema. */
    static Raw forOlderClient(Raw message) {
        if (Mcp.needsInput(message)) {
            return message;
        }
        return message.edit(
                "result",
                result -> result.without("resultType")
                        .edit("structuredContent", content -> content.isObject() ? content : Raw.ABSENT)
                        .edit(
                                Kind.TOOL.list,
                                tools -> tools.editItems(tool -> tool.edit(
                                        "outputSchema",
                                        schema -> "object"
                                                        .equals(schema.get("type")
                                                                .text())
                                                ? schema
                                                : Raw.ABSENT))));
    }

    /** A tool that runs only as a task cannot be called across a bridge. */
    static Raw withoutTasks(Raw message) {
        return message.edit(
                "result",
                result -> result.edit(
                        Kind.TOOL.list,
                        tools -> tools.editItems(tool -> "required"
                                        .equals(tool.get("execution")
                                                .get("taskSupport")
                                                .text())
                                ? Raw.ABSENT
                                : tool.without("execution"))));
    }

    static Raw forStatelessClient(Raw response, String method, Profile client) {
        int code = Rpc.errorCode(response);
        if (code == RpcFault.URL_ELICITATION_REQUIRED) {
            return links(response, method, client);
        }
        if (code == OLD_RESOURCE_NOT_FOUND) {
            return withCode(response, RpcFault.INVALID_PARAMS);
        }
        Raw result = response.get("result");
        if (!result.isObject() || Mcp.needsInput(response)) {
            return response;
        }
        Raw typed = result.has("resultType") ? result : result.with("resultType", "complete");
        boolean cacheable =
                Kind.listedBy(method).isPresent() || method.equals("resources/read") || method.equals(Mcp.DISCOVER);
        return response.with(
                "result",
                cacheable
                        ? typed.edit("ttlMs", ttl -> ttl.isPresent() ? ttl : Raw.of(0))
                                .with("cacheScope", "private")
                        : typed);
    }

    /** A server's request as an entry of {@code inputRequests}. */
    static Raw inputRequest(Raw request) {
        return Rpc.editParams(
                request.without("jsonrpc", "id"),
                params -> params.isPresent() ? params.without("elicitationId") : Raw.OBJECT);
    }

    /** The reverse, without an id. */
    static Raw serverRequest(Raw input) {
        Raw params = Rpc.params(input);
        return Rpc.notification(
                Rpc.method(input),
                "url".equals(params.get("mode").text())
                        ? params.with("elicitationId", UUID.randomUUID().toString())
                        : params);
    }

    static Raw inputRequired(Raw id, Map<String, Raw> requests, Raw state) {
        return Rpc.result(
                id,
                Raw.OBJECT
                        .with("resultType", "input_required")
                        .with("inputRequests", Raw.of(requests))
                        .with("requestState", state));
    }

    /** Whether a client that has asked for this level wants the message. One of an unknown level counts as severe. */
    static boolean isLoudEnough(Raw log, String least) {
        int level = Mcp.LOG_LEVELS.indexOf(Rpc.params(log).get("level").plain());
        return level < 0 || level >= Mcp.LOG_LEVELS.indexOf(least);
    }

    /** "Open these links, then try again" is a result in 2026-07-28, and its old code is forbidden. */
    private static Raw links(Raw response, String method, Profile client) {
        Map<String, Raw> requests = new LinkedHashMap<>();
        for (Raw link : response.get("error").get("data").get("elicitations").items()) {
            requests.put("link-" + requests.size(), inputRequest(Rpc.notification("elicitation/create", link)));
        }
        return client.opensLinks() && Mcp.TAKE_INPUT.contains(method) && !requests.isEmpty()
                ? inputRequired(response.get("id"), requests, Raw.ABSENT)
                : withCode(response, RpcFault.CONNECT_REQUIRED);
    }

    private static Raw withCode(Raw response, int code) {
        return response.edit("error", error -> error.with("code", Raw.of(code)));
    }
}
