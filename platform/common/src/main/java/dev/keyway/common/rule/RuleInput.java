package dev.keyway.common.rule;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.auth.RuleSubject;
import dev.keyway.contracts.catalog.ToolPinsClient;
import io.micronaut.core.annotation.Nullable;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What a condition may ask of a call. What is null is not known, and a condition that depends on it cannot be evaluated.
 *
 * @param tool the upstream's own name for it
 * @param annotations those of its pinned definition
 */
public record RuleInput(
        RuleSubject subject,
        @Nullable String client,
        @Nullable String route,
        String connection,
        @Nullable String tool,
        @Nullable CallArguments annotations,
        @Nullable CallArguments arguments,
        @Nullable Instant now) {
    /** Annotations are read by the same parser as arguments. A tool whose annotations it refuses is left out. */
    public static Map<String, CallArguments> byTool(List<ToolPinsClient.Annotations> annotations) {
        Map<String, CallArguments> byTool = new HashMap<>();
        for (ToolPinsClient.Annotations one : annotations) {
            try {
                byTool.put(one.tool(), CallArguments.parse(one.json().getBytes(UTF_8)));
            } catch (CallArguments.Ambiguous unreadable) {
                byTool.remove(one.tool());
            }
        }
        return byTool;
    }
}
