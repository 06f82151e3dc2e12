package dev.keyway.proxy.policy.rule;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RouteView;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** The effect {@code redact}. Where Keyway cannot tell which call a message belongs to, each rule that could cover one applies. */
public final class RedactFilter extends RuleFilter {
    /** Searching more than this could hold up an event loop's other calls. */
    private static final int LARGEST_ON_THE_LOOP = 8 << 10;

    private static final Set<String> NO_RESULT =
            Set.of(McpProtocol.INITIALIZE, McpProtocol.DISCOVER, "ping", "logging/setLevel");

    public RedactFilter(RuleMatcher matcher) {
        super(Rule.Effect.REDACT, matcher);
    }

    /** On the way in, only ambiguous arguments matter, and they have been refused. */
    @Override
    CompletableFuture<FilteredRequest> enforce(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches) {
        return CompletableFuture.completedFuture(request);
    }

    /** A rule is logged when it finds something. */
    @Override
    void observe(RuledCall call, RuleMatcher.Match match) {}

    @Override
    public boolean wantsResponses(RouteView view) {
        return wantsRequests(view);
    }

    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        BodyAccess most = BodyAccess.NONE;
        for (Rule rule : asksForNoResult(request)
                ? List.<Rule>of()
                : answered(view, upstream, request, NO_CAUSE).rules(effect)) {
            most = rule.enforces() || most == BodyAccess.ENFORCE ? BodyAccess.ENFORCE : BodyAccess.OBSERVE;
        }
        return most;
    }

    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        JsonSlice message = response.message();
        boolean isResponse = !message.has("method");
        if (isResponse && asksForNoResult(response.asked())) {
            return CompletableFuture.completedFuture(message);
        }
        // A server with one stream for a whole session sends any call's notifications on it.
        boolean mayBeAnothers = !isResponse && !JsonRpc.method(message).equals("notifications/progress");
        RuledCall call = answered(
                response.view(),
                response.target().connection(),
                mayBeAnothers ? JsonRpcBody.NONE : response.asked(),
                response.target().cause());
        return matcher.judge(call, call.rules(effect), matches -> {
            if (matches.isEmpty()) {
                return CompletableFuture.completedFuture(message);
            }
            return message.size() > LARGEST_ON_THE_LOOP
                    ? CompletableFuture.supplyAsync(() -> redact(call, matches, message), RuleMatcher.WORKERS)
                    : CompletableFuture.completedFuture(redact(call, matches, message));
        });
    }

    private JsonSlice redact(RuledCall call, List<RuleMatcher.Match> matches, JsonSlice message) {
        List<Rule> rules = new ArrayList<>(matches.size());
        matches.forEach(match -> rules.add(match.rule()));
        MessageRedactor redactor = new MessageRedactor(rules);
        JsonSlice redacted = redactor.redact(message);
        for (RuleMatcher.Match match : matches) {
            if (redactor.loggedRulesThatFound().contains(match.rule())) {
                matcher.log(call, match);
            }
        }
        return redacted;
    }

    private static RuledCall answered(RouteView view, Connection upstream, JsonRpcBody request, EventCause cause) {
        return callOf(view, upstream, request, cause).orElseGet(() -> new RuledCall(view, upstream, null, null, cause));
    }

    /** A handshake or a list describes the server. A changed name in it could no longer be called. */
    private static boolean asksForNoResult(JsonRpcBody request) {
        String method = request.single().map(JsonRpcBody.Message::method).orElse("");
        return NO_RESULT.contains(method) || ItemKind.listedBy(method).isPresent();
    }
}
