package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.AccessCheck;
import io.micronaut.core.annotation.Nullable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/** What the effects share: finding the rules that apply to a tool call, logging some, and asking again after a wait. */
abstract class RuleFilter implements CallFilter {
    /** For a call that is only looked at, and gets no event. */
    static final EventCause NO_CAUSE = EventCause.background();

    private static final Duration ANSWER_HOLDS = Duration.ofSeconds(1);

    final Rule.Effect effect;
    final RuleMatcher matcher;

    RuleFilter(Rule.Effect effect, RuleMatcher matcher) {
        this.effect = effect;
        this.matcher = matcher;
    }

    /** Gets the enforced rules that apply, of which there is at least one. It may throw {@link CallArguments.Ambiguous}. */
    abstract CompletableFuture<FilteredRequest> enforce(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches);

    /** For a rule in log mode that applies. It must not hold the call up. */
    void observe(RuledCall call, RuleMatcher.Match match) {
        matcher.log(call, match);
    }

    @Override
    public final boolean wantsRequests(RouteView view) {
        List<Rule> rules = view.rules();
        for (int i = 0; i < rules.size(); i++) {
            if (rules.get(i).effect() == effect) {
                return true;
            }
        }
        return false;
    }

    /** Its arguments are gone, and its reply follows the earlier rules. So it stops if any rule might now judge it otherwise. */
    @Override
    public final void checkRunning(RouteView earlier, RouteView view, RequestedName name) {
        boolean sameSubject = requireNonNull(earlier.token())
                .ruleSubject()
                .equals(requireNonNull(view.token()).ruleSubject());
        for (Rule rule : view.rules()) {
            if (rule.effect() == effect
                    && rule.enforces()
                    && (name.kind() == ItemKind.TOOL || effect == Rule.Effect.REDACT)
                    && rule.covers(name.item().connection().name(), name.item().name())
                    && (!earlier.rules().contains(rule)
                            || (!sameSubject && (rule.when() != null || effect == Rule.Effect.EXTERNAL)))) {
                throw JsonRpcException.accessChanged();
            }
        }
    }

    @Override
    public final CompletableFuture<FilteredRequest> onRequest(FilteredRequest request) {
        if (!request.sent().is(McpProtocol.CALL) || request.names().isEmpty()) {
            return CompletableFuture.completedFuture(request);
        }
        RouteView.Item tool = request.names().get(0).item();
        RuledCall call = new RuledCall(request.view(), tool.connection(), tool.name(), request.sent(), request.cause());
        List<Rule> rules = call.rules(effect);
        return rules.isEmpty()
                ? CompletableFuture.completedFuture(request)
                : matcher.judge(
                        call, rules, matches -> apply(askingAgain(request, call, rules, matches), call, matches));
    }

    /** For a check that has just passed, and is too costly to repeat at once. It is asked again only if the call has waited since. */
    static AccessCheck afterAWait(AccessCheck check) {
        AtomicLong passedAt = new AtomicLong(System.nanoTime());
        return () -> System.nanoTime() - passedAt.get() < ANSWER_HOLDS.toNanos()
                ? AccessCheck.PASSED
                : check.ask().thenApply(passed -> {
                    passedAt.set(System.nanoTime());
                    return passed;
                });
    }

    static List<RuleMatcher.Match> enforced(List<RuleMatcher.Match> matches) {
        return matches.stream().filter(match -> match.rule().enforces()).toList();
    }

    /** The call that a reply answers, if the reply is to one request that names something. */
    static Optional<RuledCall> callOf(RouteView view, Connection upstream, JsonRpcBody body, EventCause cause) {
        return body.single()
                .filter(message -> message.name() != null && McpProtocol.TAKE_INPUT.contains(message.method()))
                .flatMap(message -> view.resolve(ItemKind.usedBy(message), requireNonNull(message.name()))
                        .filter(item -> item.connection().name().equals(upstream.name()))
                        .map(item -> new RuledCall(view, upstream, item.name(), message, cause)));
    }

    private CompletableFuture<FilteredRequest> apply(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches) {
        if (matches.isEmpty()) {
            return CompletableFuture.completedFuture(request);
        }
        for (RuleMatcher.Match match : matches) {
            if (!match.rule().enforces() && !request.continued()) {
                observe(call, match);
            }
        }
        List<RuleMatcher.Match> enforced = enforced(matches);
        for (RuleMatcher.Match match : enforced) {
            if (match.ambiguous()) {
                throw ambiguous(match.rule(), match.failure());
            }
        }
        try {
            return enforced.isEmpty() ? CompletableFuture.completedFuture(request) : enforce(request, call, enforced);
        } catch (CallArguments.Ambiguous ambiguity) {
            throw ambiguous(enforced.get(0).rule(), ambiguity.getMessage());
        }
    }

    /** The pipeline notices a change of the rules or the subject. The time and the pins can change without either. */
    private FilteredRequest askingAgain(
            FilteredRequest request, RuledCall call, List<Rule> rules, List<RuleMatcher.Match> matches) {
        List<Rule> changeable = new ArrayList<>(0);
        for (Rule rule : rules) {
            RuleCondition condition = RuleCondition.of(rule);
            if (rule.enforces()
                    && effect != Rule.Effect.REDACT
                    && (condition.reads(RuleVariable.NOW) || condition.reads(RuleVariable.TOOL_ANNOTATIONS))
                    && matches.stream().noneMatch(match -> match.rule().equals(rule))) {
                changeable.add(rule);
            }
        }
        return changeable.isEmpty()
                ? request
                : request.withSendCheck(afterAWait(() -> matcher.judge(call, changeable, now -> {
                    if (!now.isEmpty()) {
                        throw JsonRpcException.accessChanged();
                    }
                    return AccessCheck.PASSED;
                })));
    }

    private static RuleRefusal ambiguous(Rule rule, @Nullable String why) {
        return new RuleRefusal(
                rule,
                "ambiguous_arguments",
                "The rule " + rule.name() + " cannot check this call: its arguments " + why + ".");
    }
}
