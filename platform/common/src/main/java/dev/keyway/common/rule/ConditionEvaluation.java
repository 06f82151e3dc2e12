package dev.keyway.common.rule;

import dev.cel.common.ast.CelExpr;
import dev.cel.runtime.CelEvaluationListener;
import dev.cel.runtime.CelVariableResolver;
import dev.keyway.contracts.auth.RuleSubject;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;

/** One evaluation of a condition: it gives CEL the variables, and counts the work. CEL's {@code ||} can swallow an error, so what must not be lost is kept here. */
@SuppressWarnings("Immutable") // one thread uses it, once
final class ConditionEvaluation implements CelVariableResolver, CelEvaluationListener {
    static final String TOO_COSTLY = "it takes too much work for these arguments";

    private static final long MOST_STEPS = 1_000_000;

    private final RuleInput input;
    private final List<String> groups;
    private final double stepsPerCharacter;
    private long steps;

    @Nullable
    RuleVariable unknown;

    @Nullable
    CallArguments.Ambiguous ambiguity;

    ConditionEvaluation(RuleInput input, List<String> groups, double stepsPerCharacter) {
        this.input = input;
        this.groups = groups;
        this.stepsPerCharacter = stepsPerCharacter;
    }

    @Override
    public Optional<Object> find(String name) {
        RuleVariable variable = RuleVariable.BY_NAME.get(name);
        Object value = variable == null ? null : valueOf(variable);
        if (variable != null && value == null) {
            unknown = variable;
            throw new IllegalArgumentException(variable.whyUnknown);
        }
        return Optional.ofNullable(value);
    }

    @Override
    public void callback(CelExpr expression, Object value) {
        spend(1
                + (value instanceof String text
                        ? (long) (text.length() * stepsPerCharacter)
                        : value instanceof List<?> list ? list.size() / 16 : 0));
    }

    void spend(long more) {
        steps += more;
        if (isExhausted()) {
            throw new IllegalArgumentException(TOO_COSTLY);
        }
    }

    boolean isExhausted() {
        return steps > MOST_STEPS;
    }

    private @Nullable Object valueOf(RuleVariable variable) {
        RuleSubject subject = input.subject();
        return switch (variable) {
            case ARGS -> input.arguments() == null ? null : new CelJson(input.arguments().root, this, true);
            case TOOL_NAME ->
                input.tool() == null || Rule.hasControls(input.tool())
                        ? null
                        : input.tool().strip();
            case TOOL_CONNECTION -> input.connection();
            case TOOL_ANNOTATIONS ->
                input.annotations() == null ? null : new CelJson(input.annotations().root, this, false);
            case SUBJECT_ID -> subject.id();
            case SUBJECT_EMAIL -> subject.machine() ? "" : subject.email();
            case SUBJECT_GROUPS -> subject.hasKnownGroups() ? groups : null;
            case SUBJECT_MACHINE -> subject.machine();
            case CLIENT_ID -> input.client();
            case ROUTE -> input.route();
            case NOW -> input.now();
        };
    }
}
