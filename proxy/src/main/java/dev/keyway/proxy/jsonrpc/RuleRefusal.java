package dev.keyway.proxy.jsonrpc;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.util.Set;

/** A rule has stopped a call. With a link, the call can be repeated after a person has followed it. */
public final class RuleRefusal extends CallRefusal {
    private static final String KEY = "dev.keyway/rule";

    /** With these reasons, the rule's own message would mislead. */
    private static final Set<String> NOT_THE_RULES_POINT =
            Set.of("ambiguous_arguments", "ambiguous_name", "policy_engine_unavailable", "unknown_groups");

    private final Rule rule;
    private final String reason;
    private final String explanation;
    private final @Nullable URI link;

    /** The explanation follows the rule's own message, and the link follows that. */
    public RuleRefusal(Rule rule, String reason, String explanation, @Nullable URI link) {
        super(KEY, link);
        this.rule = rule;
        this.reason = reason;
        this.explanation = explanation;
        this.link = link;
    }

    public RuleRefusal(Rule rule, String reason, String explanation) {
        this(rule, reason, explanation, null);
    }

    public String rule() {
        return rule.name();
    }

    @Override
    public String reason() {
        return reason;
    }

    @Override
    String text() {
        return ((rule.message() == null || NOT_THE_RULES_POINT.contains(reason) ? "" : rule.message() + " ")
                        + explanation
                        + (link == null ? "" : " " + link))
                .strip();
    }

    @Override
    JsonSlice details(Route route) {
        return JsonSlice.OBJECT
                .with("rule", rule.name())
                .with("effect", rule.effect().word())
                .with("reason", reason)
                .with("url", link == null ? JsonSlice.ABSENT : JsonSlice.of(link.toString()));
    }

    /** An error has no {@code _meta} of its own. With one in its data, a client finds the details under the same name in every form. */
    @Override
    JsonSlice errorData(Route route) {
        return details(route).with(JsonRpc.META, JsonSlice.OBJECT.with(KEY, details(route)));
    }

    /** A client repeats the call as soon as it has opened the link, and an approver may take longer. Asking again would open it without end. */
    @Override
    boolean isDoneWithLink(JsonRpcBody.Message message) {
        try {
            return JsonRpc.params(message.raw()).get("inputResponses").has(KEY);
        } catch (JsonSlice.Malformed ambiguous) {
            return true;
        }
    }
}
