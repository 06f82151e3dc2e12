package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonStreamContext;
import dev.keyway.common.rule.RedactionPattern;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.JsonStrings;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Replaces what some rules' patterns match in one message. */
final class MessageRedactor {
    private record Span(int start, int end, String replacement) {}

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
            JsonRpc.META,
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
    private final List<Span> spans = new ArrayList<>();

    MessageRedactor(List<Rule> rules) {
        this.rules = rules;
    }

    /** The very same message if no enforced rule has found anything. */
    JsonSlice redact(JsonSlice message) {
        byte[] before = message.bytes();
        byte[] after = JsonStrings.edit(before, (text, isKey, place) -> isProtocol(isKey, place) ? text : redact(text));
        return after == before ? message : JsonSlice.parse(after);
    }

    Set<Rule> loggedRulesThatFound() {
        return found;
    }

    /** Every pattern sees the text as it came. After one replacement, another pattern might no longer find the rest of its secret. */
    private String redact(String text) {
        spans.clear();
        for (Rule rule : rules) {
            for (String pattern : rule.patterns()) {
                RedactionPattern.of(pattern).findIn(text, (start, end) -> {
                    if (rule.enforces()) {
                        spans.add(new Span(start, end, requireNonNull(rule.replacement())));
                    } else {
                        found.add(rule);
                    }
                });
            }
        }
        if (spans.isEmpty()) {
            return text;
        }
        spans.sort(Comparator.comparingInt(Span::start));
        StringBuilder redacted = new StringBuilder(text.length());
        int done = 0;
        for (Span span : spans) {
            if (span.start() >= done) {
                redacted.append(text, done, span.start()).append(span.replacement());
            }
            done = Math.max(done, span.end());
        }
        return redacted.append(text, done, text.length()).toString();
    }

    /** Within an application's own JSON, every key and string counts, whatever its name. */
    private static boolean isProtocol(boolean isKey, JsonStreamContext place) {
        if (!isKey && (place.getCurrentName() == null || !PROTOCOL.contains(place.getCurrentName()))) {
            return false;
        }
        JsonStreamContext member = place;
        while (member.getNestingDepth() > 2) {
            member = member.getParent();
        }
        return place.getNestingDepth() <= 2
                ? isKey || !"data".equals(place.getCurrentName())
                : PROTOCOL_PARTS.contains(String.valueOf(member.getCurrentName()));
    }
}
