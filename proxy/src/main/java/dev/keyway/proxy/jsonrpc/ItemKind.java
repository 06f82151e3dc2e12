package dev.keyway.proxy.jsonrpc;

import io.micronaut.core.annotation.Nullable;
import java.util.Optional;
import java.util.stream.Stream;

/** The things that an MCP server lists. */
public enum ItemKind {
    TOOL("tools/list", "tools", "name"),
    PROMPT("prompts/list", "prompts", "name"),
    RESOURCE("resources/list", "resources", "uri"),
    TEMPLATE("resources/templates/list", "resourceTemplates", "uriTemplate");

    public final String method;

    /** The member of the result that holds the list. */
    public final String list;

    /** The member of an item that names it. */
    public final String key;

    ItemKind(String method, String list, String key) {
        this.method = method;
        this.list = list;
        this.key = key;
    }

    public static Optional<ItemKind> listedBy(@Nullable String method) {
        return method == null || !method.endsWith("/list")
                ? Optional.empty()
                : Stream.of(values()).filter(kind -> kind.method.equals(method)).findFirst();
    }

    /** Of a request that has a name or URI. */
    public static ItemKind usedBy(JsonRpcBody.Message request) {
        return request.is(McpProtocol.CALL) ? TOOL : request.is("prompts/get") ? PROMPT : RESOURCE;
    }

    public boolean isUri() {
        return this == RESOURCE || this == TEMPLATE;
    }
}
