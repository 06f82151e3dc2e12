package dev.keyway.proxy.link;

import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.runtime.Texts;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What a client has said of itself, less what a bridge cannot carry. */
public record Profile(String revision, Raw capabilities, Raw info) {
    private static final int LONGEST = 1500;
    private static final String TASKS = "io.modelcontextprotocol/tasks";

    /** It must fit into a session id, so a very long description is cut down to what Keyway acts on. */
    public static Profile of(String revision, Raw declared, Raw info) {
        Raw capabilities = declared.isObject() ? withoutTasks(declared) : Raw.OBJECT;
        if (capabilities.bytes().length > LONGEST) {
            Map<String, Raw> known = new LinkedHashMap<>();
            for (String name : List.of("roots", "sampling", "elicitation")) {
                Raw one = declared.get(name);
                if (one.isObject()) {
                    known.put(name, one.size() * 4 > LONGEST ? Raw.OBJECT : one);
                }
            }
            capabilities = Raw.of(known);
        }
        Raw named = Raw.OBJECT
                .with("name", Texts.line(info.get("name").plain(), 100))
                .with("version", Texts.line(info.get("version").plain(), 40));
        // Parsed anew, so that it does not keep the whole request in memory.
        return new Profile(
                revision,
                Raw.parse(capabilities.bytes()),
                !info.has("name") ? Mcp.KEYWAY : info.size() * 4 > LONGEST ? named : Raw.parse(info.bytes()));
    }

    /** Tasks differ too much between the revisions, and their ids would not say which upstream holds them. */
    public static Raw withoutTasks(Raw capabilities) {
        return capabilities.without("tasks").edit("extensions", extensions -> extensions.without(TASKS));
    }

    public boolean isStateless() {
        return Mcp.isStateless(revision);
    }

    public boolean opensLinks() {
        return capabilities.get("elicitation").get("url").isObject();
    }

    /** Whether the client has said that it answers this request of a server. */
    public boolean answers(Raw request) {
        return switch (Rpc.method(request)) {
            case "elicitation/create" ->
                "url".equals(Rpc.params(request).get("mode").text()) ? opensLinks() : capabilities.has("elicitation");
            case "sampling/createMessage" -> capabilities.has("sampling");
            case "roots/list" -> capabilities.has("roots");
            default -> false;
        };
    }
}
