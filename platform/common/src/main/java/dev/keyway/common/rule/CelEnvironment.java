package dev.keyway.common.rule;

import static java.util.Objects.requireNonNull;

import com.google.re2j.Pattern;
import dev.cel.bundle.Cel;
import dev.cel.bundle.CelBuilder;
import dev.cel.bundle.CelFactory;
import dev.cel.common.CelFunctionDecl;
import dev.cel.common.CelOptions;
import dev.cel.common.CelOverloadDecl;
import dev.cel.common.types.SimpleType;
import dev.cel.common.values.NullValue;
import dev.cel.extensions.CelExtensions;
import dev.cel.extensions.CelStringExtensions;
import dev.cel.parser.CelStandardMacro;
import dev.cel.runtime.CelFunctionBinding;
import dev.cel.runtime.CelStandardFunctions;
import dev.cel.runtime.CelStandardFunctions.StandardFunction;
import dev.cel.runtime.RuntimeEquality;
import dev.cel.runtime.RuntimeHelpers;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.IntStream;

/** Standard CEL, with the changes that a rule on a stranger's JSON needs. */
final class CelEnvironment {
    private static final int LONGEST_EXPRESSION = 4000;
    private static final int MOST_ITERATIONS = 10_000;
    private static final long MOST_COMPARED_CHARACTERS = 100_000_000;

    private static final CelOptions OPTIONS = CelOptions.current()
            .enableHeterogeneousNumericComparisons(true)
            .maxExpressionCodePointSize(LONGEST_EXPRESSION)
            .maxParseRecursionDepth(64)
            .comprehensionMaxIterations(MOST_ITERATIONS)
            .build();
    private static final RuntimeEquality EQUALITY = RuntimeEquality.create(RuntimeHelpers.create(), OPTIONS);

    /** CEL itself compiles a pattern at each use. A condition's are all literals. */
    static final CompiledTexts<Pattern> PATTERNS = new CompiledTexts<>(Pattern::compile);

    static final Cel CEL = build();

    private CelEnvironment() {}

    private static Cel build() {
        // The others can make a string that is far longer than the arguments.
        CelStringExtensions strings = CelExtensions.strings(
                CelStringExtensions.Function.LOWER_ASCII,
                CelStringExtensions.Function.UPPER_ASCII,
                CelStringExtensions.Function.TRIM,
                CelStringExtensions.Function.SPLIT,
                CelStringExtensions.Function.SUBSTRING);
        CelBuilder cel = CelFactory.plannerCelBuilder()
                .setOptions(OPTIONS)
                .setStandardMacros(CelStandardMacro.STANDARD_MACROS)
                .setResultType(SimpleType.BOOL)
                .addCompilerLibraries(strings)
                .addRuntimeLibraries(strings)
                .setStandardFunctions(CelStandardFunctions.newBuilder()
                        .excludeFunctions(
                                StandardFunction.EQUALS,
                                StandardFunction.NOT_EQUALS,
                                StandardFunction.IN,
                                StandardFunction.MATCHES,
                                StandardFunction.CONTAINS)
                        .build())
                .addFunctionBindings(
                        CelFunctionBinding.from("equals", Object.class, Object.class, CelEnvironment::equal),
                        CelFunctionBinding.from("not_equals", Object.class, Object.class, (a, b) -> !equal(a, b)),
                        CelFunctionBinding.from("matches", String.class, String.class, CelEnvironment::matches),
                        CelFunctionBinding.from("matches_string", String.class, String.class, CelEnvironment::matches),
                        CelFunctionBinding.from(
                                "contains_string", String.class, String.class, CelEnvironment::contains))
                .addFunctionBindings(CelFunctionBinding.fromOverloads(
                        "@in",
                        CelFunctionBinding.from("in_list", Object.class, List.class, CelEnvironment::inList),
                        CelFunctionBinding.from("in_map", Object.class, Map.class, CelEnvironment::inMap)));
        mixed(cel, "_+_", "add", (a, b) -> a + b);
        mixed(cel, "_-_", "subtract", (a, b) -> a - b);
        mixed(cel, "_*_", "multiply", (a, b) -> a * b);
        mixed(cel, "_/_", "divide", (a, b) -> a / b);
        for (RuleVariable variable : RuleVariable.values()) {
            cel.addVar(variable.celName, variable.type);
        }
        return cel.build();
    }

    /** JSON has one kind of number, so arithmetic must take an integer with a decimal. */
    @SuppressWarnings("Immutable") // the operations have no state
    private static void mixed(CelBuilder cel, String operator, String name, DoubleBinaryOperator operation) {
        cel.addFunctionDeclarations(CelFunctionDecl.newFunctionDeclaration(
                        operator,
                        CelOverloadDecl.newGlobalOverload(
                                name + "_int_double", SimpleType.DOUBLE, SimpleType.INT, SimpleType.DOUBLE),
                        CelOverloadDecl.newGlobalOverload(
                                name + "_double_int", SimpleType.DOUBLE, SimpleType.DOUBLE, SimpleType.INT)))
                .addFunctionBindings(CelFunctionBinding.fromOverloads(
                        operator,
                        CelFunctionBinding.from(
                                name + "_int_double",
                                Long.class,
                                Double.class,
                                (a, b) -> operation.applyAsDouble(a.doubleValue(), b)),
                        CelFunctionBinding.from(
                                name + "_double_int",
                                Double.class,
                                Long.class,
                                (a, b) -> operation.applyAsDouble(a, b.doubleValue()))));
    }

    /** To CEL, "true" is simply not true. Many servers read it as true, so comparing two kinds of value is an error here. */
    private static boolean equal(Object one, Object other) {
        if (!(one instanceof NullValue || other instanceof NullValue)
                && !kind(one).equals(kind(other))) {
            throw new IllegalArgumentException("it compares " + kind(one) + " with " + kind(other));
        }
        if (one instanceof List<?> items && other instanceof List<?> others) {
            return items.size() == others.size()
                    && IntStream.range(0, items.size())
                                    .filter(at -> !equal(items.get(at), others.get(at)))
                                    .count()
                            == 0;
        }
        if (one instanceof Map<?, ?> members && other instanceof Map<?, ?> others) {
            // Each is asked for all the other's keys, so that one in another letter case is noticed.
            long unshared = others.keySet().stream()
                            .filter(key -> !members.containsKey(key))
                            .count()
                    + members.keySet().stream()
                            .filter(key -> !others.containsKey(key))
                            .count();
            return unshared == 0
                    && members.entrySet().stream()
                                    .filter(member ->
                                            !equal(member.getValue(), requireNonNull(others.get(member.getKey()))))
                                    .count()
                            == 0;
        }
        return EQUALITY.objectEquals(one, other);
    }

    /** A match settles it. Without one, each item must be comparable. */
    private static boolean inList(Object value, List<?> list) {
        for (Object item : list) {
            if (EQUALITY.objectEquals(value, item)) {
                return true;
            }
        }
        return list.stream().anyMatch(item -> equal(value, item));
    }

    private static boolean inMap(Object key, Map<?, ?> map) {
        return EQUALITY.findInMap(map, key).isPresent() || map.keySet().stream().anyMatch(other -> equal(key, other));
    }

    private static String kind(Object value) {
        if (value instanceof String) {
            return "a string";
        }
        if (value instanceof Number) {
            return "a number";
        }
        if (value instanceof Boolean) {
            return "a boolean";
        }
        return value instanceof List<?> ? "a list" : value instanceof Map<?, ?> ? "a map" : "another kind of value";
    }

    private static boolean matches(String text, String pattern) {
        return PATTERNS.get(pattern).matcher(text).find();
    }

    private static boolean contains(String text, String part) {
        if ((long) text.length() * part.length() > MOST_COMPARED_CHARACTERS) {
            throw new IllegalArgumentException(ConditionEvaluation.TOO_COSTLY);
        }
        return text.contains(part);
    }
}
