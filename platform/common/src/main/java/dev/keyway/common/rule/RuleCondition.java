package dev.keyway.common.rule;

import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.CelIssue;
import dev.cel.common.CelSourceLocation;
import dev.cel.common.CelValidationException;
import dev.cel.common.ast.CelConstant;
import dev.cel.common.ast.CelExpr;
import dev.cel.common.navigation.CelNavigableAst;
import dev.cel.common.navigation.CelNavigableExpr;
import dev.cel.runtime.CelEvaluationException;
import dev.cel.runtime.CelRuntime;
import dev.cel.validator.CelValidatorFactory;
import dev.cel.validator.validators.DurationLiteralValidator;
import dev.cel.validator.validators.TimestampLiteralValidator;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.core.annotation.Nullable;
import java.time.ZoneId;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A rule's {@code when}, compiled. */
public final class RuleCondition {
    /** A condition that cannot be evaluated has a failure, which completes "It cannot be evaluated: …", and applies. */
    public record Result(boolean applies, @Nullable String failure) {
        static final Result TRUE = new Result(true, null);
        static final Result FALSE = new Result(false, null);

        public boolean isTrue() {
            return applies && failure == null;
        }
    }

    private static final RuleCondition ALWAYS = new RuleCondition(null, EnumSet.noneOf(RuleVariable.class), 0, false);
    private static final CompiledTexts<RuleCondition> COMPILED = new CompiledTexts<>(RuleCondition::compile);
    private static final Pattern GROUP_SEPARATORS = Pattern.compile("[ ,;|\\[\\]\"']+");

    private final @Nullable CelRuntime.Program program;
    private final Set<RuleVariable> variables;
    private final double stepsPerCharacter;
    private final boolean loops;

    private RuleCondition(
            @Nullable CelRuntime.Program program,
            Set<RuleVariable> variables,
            double stepsPerCharacter,
            boolean loops) {
        this.loops = loops;
        this.program = program;
        this.variables = variables;
        this.stepsPerCharacter = stepsPerCharacter;
    }

    public static RuleCondition of(Rule rule) {
        return rule.when() == null ? ALWAYS : of(rule.when());
    }

    /** Throws a {@link RuleSyntaxException}. */
    public static RuleCondition of(String expression) {
        return COMPILED.get(expression);
    }

    /** Whether it has a macro such as {@code all}, whose work grows faster than its input. */
    public boolean loops() {
        return loops;
    }

    public boolean reads(RuleVariable variable) {
        return variables.contains(variable);
    }

    /** Throws {@link CallArguments.Ambiguous} if it looks for a key that the arguments have in another letter case. */
    public Result evaluate(RuleInput input) {
        List<String> groups = input.subject().groups();
        Result result = evaluate(input, groups);
        // Nobody can tell whether an IdP's "eng ops" is one group or two, so the rule applies if it would to either.
        return !result.applies()
                        && groups.size() == 1
                        && reads(RuleVariable.SUBJECT_GROUPS)
                        && GROUP_SEPARATORS.matcher(groups.get(0)).find()
                ? evaluate(
                        input,
                        Stream.concat(groups.stream(), GROUP_SEPARATORS.splitAsStream(groups.get(0)))
                                .toList())
                : result;
    }

    private Result evaluate(RuleInput input, List<String> groups) {
        if (program == null) {
            return Result.TRUE;
        }
        ConditionEvaluation evaluation = new ConditionEvaluation(input, groups, stepsPerCharacter);
        Result result;
        try {
            result = program.trace(evaluation, evaluation) instanceof Boolean applies
                    ? applies ? Result.TRUE : Result.FALSE
                    : new Result(true, "its value is neither true nor false");
        } catch (CelEvaluationException | RuntimeException | StackOverflowError thrown) {
            result = new Result(true, evaluation.unknown != null ? evaluation.unknown.whyUnknown : explain(thrown));
        }
        if (evaluation.ambiguity != null) {
            throw evaluation.ambiguity;
        }
        return evaluation.isExhausted() ? new Result(true, ConditionEvaluation.TOO_COSTLY) : result;
    }

    private static String explain(Throwable thrown) {
        if (thrown instanceof StackOverflowError || thrown.getCause() instanceof StackOverflowError) {
            return ConditionEvaluation.TOO_COSTLY;
        }
        Throwable own = ExceptionCauses.find(thrown, IllegalArgumentException.class)
                .map(Throwable.class::cast)
                .orElse(thrown);
        String text = String.valueOf(own.getMessage()).replaceFirst("^evaluation error( at \\S+)?: ", "");
        return text.startsWith("No matching overload")
                ? "a value is of another type than the condition expects"
                : SafeText.singleLine(text, 200).replaceFirst("\\.$", "");
    }

    private static RuleCondition compile(String expression) {
        try {
            CelAbstractSyntaxTree ast = CelValidatorFactory.standardCelValidatorBuilder(CelEnvironment.CEL)
                    .addAstValidators(TimestampLiteralValidator.INSTANCE, DurationLiteralValidator.INSTANCE)
                    .build()
                    .validate(CelEnvironment.CEL.compile(expression).getAst())
                    .getAst();
            Set<RuleVariable> variables = EnumSet.noneOf(RuleVariable.class);
            double stepsPerCharacter = 1.0 / 32;
            boolean loops = false;
            for (CelExpr node : CelNavigableAst.fromAst(ast)
                    .getRoot()
                    .allNodes()
                    .map(CelNavigableExpr::expr)
                    .toList()) {
                ast.getReference(node.id())
                        .map(reference ->
                                RuleVariable.BY_NAME.get(reference.name().replaceFirst("^\\.", "")))
                        .ifPresent(variables::add);
                loops |= node.getKind() == CelExpr.ExprKind.Kind.COMPREHENSION;
                if (node.getKind() == CelExpr.ExprKind.Kind.CALL) {
                    requireKnownZone(ast, node.call());
                    stepsPerCharacter = Math.max(stepsPerCharacter, stepsPerCharacter(ast, node.call()));
                }
            }
            return new RuleCondition(CelEnvironment.CEL.createProgram(ast), variables, stepsPerCharacter, loops);
        } catch (CelValidationException e) {
            CelIssue first = e.getErrors().get(0);
            throw fault(first.getSourceLocation(), hint(first.getMessage()));
        } catch (CelEvaluationException e) {
            throw fault(CelSourceLocation.NONE, explain(e) + ".");
        }
    }

    /** A regular expression costs far more for each character than any other function, and the more the larger it is. */
    private static double stepsPerCharacter(CelAbstractSyntaxTree ast, CelExpr.CelCall call) {
        if (!call.function().equals("matches")) {
            return call.function().equals("split") ? 1 : 0;
        }
        CelExpr pattern = call.args().get(call.args().size() - 1);
        CelSourceLocation at = locate(ast, pattern);
        if (pattern.getKind() != CelExpr.ExprKind.Kind.CONSTANT
                || pattern.constant().getKind() != CelConstant.Kind.STRING_VALUE) {
            throw fault(at, "matches() takes its pattern in quotes, not from a variable.");
        }
        try {
            return 1
                    + RedactionPattern.compileRegex(pattern.constant().stringValue())
                                    .programSize()
                            / 32.0;
        } catch (RuleSyntaxException e) {
            throw fault(at, "the pattern " + e.getMessage());
        }
    }

    private static void requireKnownZone(CelAbstractSyntaxTree ast, CelExpr.CelCall call) {
        for (CelExpr zone : call.function().startsWith("get") ? call.args() : List.<CelExpr>of()) {
            if (zone.getKind() == CelExpr.ExprKind.Kind.CONSTANT
                    && zone.constant().getKind() == CelConstant.Kind.STRING_VALUE
                    && !ZoneId.getAvailableZoneIds().contains(zone.constant().stringValue())
                    && !zone.constant().stringValue().matches("[+-]?\\d\\d?:\\d\\d")) {
                throw fault(locate(ast, zone), "there is no such time zone. Write it as Europe/Berlin, UTC or +02:00.");
            }
        }
    }

    private static CelSourceLocation locate(CelAbstractSyntaxTree ast, CelExpr node) {
        return Optional.ofNullable(ast.getSource().getPositionsMap().get(node.id()))
                .flatMap(ast.getSource()::getOffsetLocation)
                .orElse(CelSourceLocation.NONE);
    }

    private static String hint(String message) {
        if (message.matches("(?s)undeclared reference to '(subject|tool|client)'.*")) {
            String owner = message.split("'", -1)[1];
            return owner + " has only " + variables(owner + ".") + ".";
        }
        String text =
                SafeText.singleLine(message.replaceFirst("(?s) (\\(in container|\\(candidates|expecting).*", ""), 200)
                        + ".";
        if (message.startsWith("undeclared reference")) {
            return text + " A condition sees " + variables("") + ". To ignore letter case, use lowerAscii().";
        }
        return message.matches("(?is).*(token|input|syntax|unexpected).*")
                ? text + " CEL writes ==, &&, || and !, and a regular expression as r'\\d+'."
                : text;
    }

    private static String variables(String prefix) {
        return Stream.of(RuleVariable.values())
                .map(one -> one.celName)
                .filter(name -> name.startsWith(prefix))
                .collect(Collectors.joining(", "));
    }

    private static RuleSyntaxException fault(CelSourceLocation at, String what) {
        return new RuleSyntaxException("is not a usable CEL condition"
                + (at.getLine() < 1
                        ? ""
                        : " at " + (at.getLine() > 1 ? "its line " + at.getLine() + ", " : "") + "column "
                                + (at.getColumn() + 1))
                + ": " + what);
    }
}
