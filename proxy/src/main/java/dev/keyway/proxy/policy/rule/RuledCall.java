package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.SafeText;
import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleInput;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.RouteView;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A call as rules see it. Its arguments are read only if a rule asks for them. */
final class RuledCall {
    final RouteView view;
    final Connection connection;
    final EventCause cause;

    /** These two are null where Keyway cannot tell which call a message belongs to. */
    private final @Nullable String tool;

    private final @Nullable JsonRpcBody.Message message;

    private @Nullable CallArguments arguments;

    RuledCall(
            RouteView view,
            Connection connection,
            @Nullable String tool,
            @Nullable JsonRpcBody.Message message,
            EventCause cause) {
        this.view = view;
        this.connection = connection;
        this.tool = tool;
        this.message = message;
        this.cause = cause;
    }

    ActiveToken token() {
        return requireNonNull(view.token());
    }

    /** The same for a request and for its reply. The client's part is hashed, since it may have any length. */
    String id() {
        return cause.requestId() + " " + new Secret(requireNonNull(message).id().toString()).hash();
    }

    /** In bytes. */
    long size() {
        return message == null ? 0 : message.raw().size();
    }

    String tool() {
        return requireNonNull(tool);
    }

    /** The view's rules of this effect whose globs could match. */
    List<Rule> rules(Rule.Effect effect) {
        List<Rule> covering = new ArrayList<>(2);
        for (Rule rule : view.rules()) {
            if (rule.effect() == effect
                    && (tool == null ? rule.mayCoverToolOf(connection.name()) : rule.covers(connection.name(), tool))) {
                covering.add(rule);
            }
        }
        return covering;
    }

    /** Throws {@link CallArguments.Ambiguous}. */
    CallArguments arguments() {
        if (arguments == null) {
            try {
                arguments =
                        CallArguments.parse(requireNonNull(message).arguments().bytes());
            } catch (JsonSlice.Malformed malformed) {
                throw new CallArguments.Ambiguous("are in a message that is " + malformed.getMessage());
            }
        }
        return arguments;
    }

    /** Throws {@link CallArguments.Ambiguous}. */
    RuleCondition.Result evaluate(Rule rule, Map<String, CallArguments> annotations, Clock clock) {
        RuleCondition condition = RuleCondition.of(rule);
        ActiveToken token = token();
        return condition.evaluate(new RuleInput(
                token.ruleSubject(),
                token.client(),
                view.route().slug(),
                connection.name(),
                tool,
                tool == null ? null : annotations.get(tool),
                message != null && condition.reads(RuleVariable.ARGS) ? arguments() : null,
                condition.reads(RuleVariable.NOW) ? clock.instant() : null));
    }

    URI link(String path) {
        return URI.create(token().origin() + path);
    }

    EventData matched(Rule rule, @Nullable String detail) {
        ActiveToken token = token();
        return EventData.by(token.subject(), cause)
                .subject(token.subject())
                .client(token.client())
                .grant(token.grant())
                .route(view.route().slug())
                .connection(connection.name())
                .rule(rule.name())
                .reason(rule.effect().word())
                .detail(detail)
                // A resource's URI may carry a key in its query.
                .toolName(
                        tool == null ? null : SafeText.singleLine(tool.split("\\?", 2)[0], ToolPinsClient.LONGEST_NAME))
                .build();
    }
}
