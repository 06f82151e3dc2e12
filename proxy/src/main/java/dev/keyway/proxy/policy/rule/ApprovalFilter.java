package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.AccessCheck;
import io.micronaut.core.util.SupplierUtil;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The effect {@code approve}. A yes is used up only when the call is about to be written, so that a call which fails before then keeps it.
 * That last step alone lets a call through. The question on arrival only gets the caller the link early.
 */
public final class ApprovalFilter extends RuleFilter {
    private static final String STATE = "requestState";

    private final ApprovalClient authServer;
    private final SubjectQueues queues = new SubjectQueues();

    public ApprovalFilter(RuleMatcher matcher, ApprovalClient authServer) {
        super(Rule.Effect.APPROVE, matcher);
        this.authServer = authServer;
    }

    @Override
    CompletableFuture<FilteredRequest> enforce(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches) {
        List<Rule> rules = matches.stream().map(RuleMatcher.Match::rule).toList();
        for (Rule rule : rules) {
            if (rule.needsCallerInPerson() && call.token().machine()) {
                throw new RuleRefusal(
                        rule,
                        "needs_person",
                        "This call needs its caller's own confirmation, so a machine client cannot make it.");
            }
        }
        ApprovalClient.ToolCall shown = describe(call);
        if (shown.arguments().reveal().length() > ApprovalClient.LONGEST_ARGUMENTS
                || shown.tool().length() > ToolPinsClient.LONGEST_NAME) {
            throw new RuleRefusal(
                    rules.get(0),
                    "too_large",
                    "This call needs approval, but is too large to show to an approver. Keep its arguments under "
                            + (ApprovalClient.LONGEST_ARGUMENTS >> 10) + " KiB.");
        }
        if (!SafeText.isPrintable(shown.tool())) {
            throw new RuleRefusal(
                    rules.get(0),
                    "ambiguous_name",
                    "This call needs approval, but its tool's name has a control character, which servers read differently.");
        }
        JsonSlice params = JsonRpc.params(request.sent().raw());
        boolean goesOn = request.continued() || params.has(STATE);
        String state =
                !request.continued() && (params.has(STATE) || params.has("inputResponses")) ? stateIn(params) : null;
        Function<ApprovalClient.Purpose, CompletableFuture<Boolean>> ask = purpose -> queues.inTurn(
                        shown.subject(),
                        () -> authServer.check(
                                new ApprovalClient.Question(shown, call.id(), rules, purpose, state, call.cause)))
                .thenApply(verdict -> requireApproved(call, rules, verdict));
        // The check runs before each attempt to write, and before each answer to the upstream. All are one call.
        Supplier<CompletableFuture<AccessCheck>> used = SupplierUtil.memoized(() -> ask.apply(
                        goesOn ? ApprovalClient.Purpose.RESEND : ApprovalClient.Purpose.SEND)
                .thenApply(any -> afterAWait(() -> ask.apply(ApprovalClient.Purpose.CONTINUE))));
        return ask.apply(goesOn ? ApprovalClient.Purpose.RETRY : ApprovalClient.Purpose.ASK)
                .thenApply(any -> request.withSendCheck(() -> EagerAsync.then(used.get(), AccessCheck::ask)));
    }

    @Override
    public boolean wantsResponses(RouteView view) {
        return wantsRequests(view);
    }

    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return request.is(McpProtocol.CALL)
                        && callOf(view, upstream, request, NO_CAUSE)
                                .filter(call -> call.rules(effect).stream().anyMatch(Rule::enforces))
                                .isPresent()
                ? BodyAccess.OBSERVE
                : BodyAccess.NONE;
    }

    /** From 2026-07-28, an upstream that wants input ends the request, and the client repeats it. That is still the call that was approved. */
    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        RuledCall call = response.asked().is(McpProtocol.CALL) && McpProtocol.needsInput(response.original())
                ? callOf(
                                response.view(),
                                response.target().connection(),
                                response.asked(),
                                response.target().cause())
                        .orElse(null)
                : null;
        if (call == null) {
            return CompletableFuture.completedFuture(response.message());
        }
        return matcher.judge(call, call.rules(effect), matches -> {
            List<Rule> rules =
                    enforced(matches).stream().map(RuleMatcher.Match::rule).toList();
            return rules.isEmpty()
                    ? CompletableFuture.completedFuture(response.message())
                    : authServer
                            .pause(new ApprovalClient.Question(
                                    describe(call),
                                    call.id(),
                                    rules,
                                    ApprovalClient.Purpose.CONTINUE,
                                    stateIn(response.original().get("result")),
                                    call.cause))
                            .thenApply(any -> response.message());
        });
    }

    private static ApprovalClient.ToolCall describe(RuledCall call) {
        return new ApprovalClient.ToolCall(
                call.token().grant(),
                call.token().subject(),
                call.connection.name(),
                call.connection.url().toString(),
                call.tool(),
                new Secret(call.arguments().canonical()));
    }

    private static String stateIn(JsonSlice holder) {
        return new Secret(holder.get(STATE).textOrJson()).hash();
    }

    private static boolean requireApproved(RuledCall call, List<Rule> rules, ApprovalClient.Verdict verdict) {
        Rule rule = rules.stream()
                .filter(one -> one.name().equals(verdict.rule()))
                .findFirst()
                .orElse(rules.get(0));
        return switch (verdict.outcome()) {
            case APPROVED -> true;
            case WAITING ->
                throw new RuleRefusal(
                        rule,
                        "approval_required",
                        waiting(rule),
                        call.link(ApprovalClient.approvalPath(requireNonNull(verdict.approval()))));
            case DENIED ->
                throw new RuleRefusal(rule, "approval_denied", "Approval for this call was denied. Do not repeat it.");
            case LAPSED ->
                throw new RuleRefusal(
                        rule,
                        "approval_lapsed",
                        "This call has no approval, or its approval has ended, so it cannot go on. It may have run in part. Make it again from the start.");
            case TOO_MANY ->
                throw new RuleRefusal(
                        rule,
                        "too_many_approvals",
                        "This call needs approval, but too many of your calls are waiting already. Wait for their approvers, or withdraw some at "
                                + call.link("/portal/approvals"));
            case GRANT_ENDED -> throw JsonRpcException.accessChanged();
        };
    }

    private static String waiting(Rule rule) {
        if (rule.approvers().isEmpty()) {
            return "This call has not run: it needs your confirmation. Confirm it, then repeat it with the same arguments:";
        }
        return "This call has not run: it needs the approval of someone else"
                + (rule.approvers().contains(Persona.EVERYONE) ? "" : " in " + String.join(" or ", rule.approvers()))
                + ". Once they have approved it, repeat it with the same arguments. Their link is:";
    }
}
