package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonStreamContext;
import dev.keyway.common.rule.RedactionPattern;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.NestedEscapes;
import dev.keyway.proxy.jsonrpc.Replacements;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Replaces what some rules' patterns match in one message. */
final class MessageRedactor {

    /** What the protocol itself needs unchanged. Encoded bytes are among it: a pattern cannot find text there, only spoil it. */
    private static final Set<String> PROTOCOL = Set.of(
            "jsonrpc",
            "id",
            "method",
            "resultType",
            "requestState",
            "nextCursor",
            "progressToken",
            "requestId",
            "taskId",
            "elicitationId",
            "type",
            "mimeType",
            "blob",
            "data",
            McpProtocol.SUBSCRIPTION);

    /** The members of a result or of params whose shape MCP defines. */
    private static final Set<String> PROTOCOL_PARTS = Set.of(
            "content",
            "contents",
            "messages",
            "inputRequests",
            "requestedSchema",
            "task",
            "tasks",
            "tools",
            "prompts",
            "resources",
            "resourceTemplates",
            "completion",
            "notifications");

    private final List<Rule> rules;
    private final Set<Rule> found = new LinkedHashSet<>();

    MessageRedactor(List<Rule> rules) {
        this.rules = rules;
    }

    /** The very same message if no enforced rule has found anything. */
    JsonSlice redact(JsonSlice message) {
        return message.editStrings((text, isKey, place) -> isProtocol(isKey, place) ? text : redact(text));
    }

    Set<Rule> loggedRulesThatFound() {
        return found;
    }

    /** Every pattern sees the text as it came. After one replacement, another pattern might no longer find the rest of its secret. */
    private String redact(String text) {
        Replacements replacements = new Replacements();
        for (Rule rule : rules) {
            NestedEscapes.search(
                    text,
                    (decoded, matches) -> rule.patterns()
                            .forEach(pattern -> RedactionPattern.of(pattern).findIn(decoded, matches)),
                    (start, end) -> {
                        if (rule.enforces()) {
                            replacements.add(start, end, requireNonNull(rule.replacement()));
                        } else {
                            found.add(rule);
                        }
                    });
        }
        return replacements.applyTo(text);
    }

    /** Within an application's own JSON, every key and string counts, whatever its name. */
    private static boolean isProtocol(boolean isKey, JsonStreamContext place) {
        if (!isKey && (place.getCurrentName() == null || !PROTOCOL.contains(place.getCurrentName()))) {
            return false;
        }
        JsonStreamContext member = ancestor(place, 2);
        if (JsonRpc.META.equals(member.getCurrentName()) && place.getNestingDepth() > 2) {
            String entry = String.valueOf(ancestor(place, 3).getCurrentName());
            return entry.equals("progressToken") || entry.startsWith("io.modelcontextprotocol/");
        }
        return place.getNestingDepth() <= 2
                ? isKey || !"data".equals(place.getCurrentName())
                : PROTOCOL_PARTS.contains(String.valueOf(member.getCurrentName()));
    }

    private static JsonStreamContext ancestor(JsonStreamContext place, int depth) {
        JsonStreamContext ancestor = place;
        while (ancestor.getNestingDepth() > depth) {
            ancestor = ancestor.getParent();
        }
        return ancestor;
    }
}
