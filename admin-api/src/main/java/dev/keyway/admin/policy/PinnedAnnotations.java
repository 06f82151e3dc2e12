package dev.keyway.admin.policy;

import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleInput;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.core.annotation.Nullable;
import java.util.HashMap;
import java.util.Map;

/** The annotations of pinned tools, read once for each connection that a test or a replay meets. */
final class PinnedAnnotations {
    private final ToolPinStore pins;
    private final Map<String, Map<String, CallArguments>> byConnection = new HashMap<>();

    PinnedAnnotations(ToolPinStore pins, Catalog catalog) {
        catalog.connections().stream()
                .filter(one -> one.handling().pinning() == ProxySettings.Pinning.OFF)
                .forEach(one -> byConnection.put(one.name(), Map.of()));
        this.pins = pins;
    }

    /** Null if the rule does not read them, the tool has no pinned definition, or pinning is off. */
    @Nullable
    CallArguments of(Rule rule, String connection, String tool) {
        return RuleCondition.of(rule).reads(RuleVariable.TOOL_ANNOTATIONS)
                ? byConnection
                        .computeIfAbsent(connection, name -> RuleInput.byTool(pins.annotations(name)))
                        .get(tool)
                : null;
    }
}
