package dev.keyway.proxy.policy.rule;

import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RouteView;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** The effect {@code deny}. A tool that a subject can never call is also left out of their lists. */
public final class DenyRuleFilter extends RuleFilter {
    public DenyRuleFilter(RuleMatcher matcher) {
        super(Rule.Effect.DENY, matcher);
    }

    @Override
    CompletableFuture<FilteredRequest> enforce(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches) {
        RuleMatcher.Match match = matches.stream()
                .filter(one -> one.failure() == null)
                .findFirst()
                .orElse(matches.get(0));
        throw new RuleRefusal(
                match.rule(),
                "rule_denied",
                match.failure() != null
                        ? "The rule " + match.rule().name()
                                + " denies this call, because its condition cannot be evaluated: " + match.failure()
                                + "."
                        : match.rule().message() == null
                                ? "The rule " + match.rule().name() + " denies this call."
                                : "");
    }

    @Override
    public boolean wantsResponses(RouteView view) {
        for (Rule rule : view.rules()) {
            if (mayHide(rule)) {
                return true;
            }
        }
        return false;
    }

    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return BodyAccess.enforceIf(request.mayBeAnsweredWithLists());
    }

    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        if (!response.message().get("result").get(ItemKind.TOOL.list).isArray()) {
            return CompletableFuture.completedFuture(response.message());
        }
        Connection connection = response.target().connection();
        List<Rule> hiding =
                response.view().rules().stream().filter(DenyRuleFilter::mayHide).toList();
        return CompletableFuture.completedFuture(response.editItems((kind, item, entry) -> {
            RuledCall call = new RuledCall(
                    response.view(),
                    connection,
                    item.name(),
                    null,
                    response.target().cause());
            List<Rule> rules = hiding.stream()
                    .filter(rule -> kind == ItemKind.TOOL && rule.covers(connection.name(), item.name()))
                    .toList();

            return matcher.matches(call, rules, Map.of()).stream().anyMatch(match -> match.failure() == null)
                    ? JsonSlice.ABSENT
                    : entry;
        }));
    }

    /** Clients keep a list for long, so what depends on the time stays in it. So does what depends on annotations: only a listed tool gets its changes pinned. */
    private static boolean mayHide(Rule rule) {
        if (rule.effect() != Rule.Effect.DENY || !rule.enforces()) {
            return false;
        }
        RuleCondition condition = RuleCondition.of(rule);
        return !condition.reads(RuleVariable.ARGS)
                && !condition.reads(RuleVariable.NOW)
                && !condition.reads(RuleVariable.TOOL_ANNOTATIONS);
    }
}
