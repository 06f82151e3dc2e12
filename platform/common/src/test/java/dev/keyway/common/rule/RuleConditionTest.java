package dev.keyway.common.rule;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.auth.RuleSubject;
import dev.keyway.contracts.catalog.Persona;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RuleConditionTest {
    private static final RuleSubject PERSON =
            new RuleSubject("sub_1", "ann@example.com", List.of("eng", "staff"), false);

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
        args.a > 500 # {"a": 501} # true
        args.a > 500 # {"a": 500.01} # true
        args.a > 500 # {"a": 500.0} # false
        args.a > 500 # {"a": 5e2} # false
        args.a > 500 # {"a": 1e999} # true
        args.a > 500 # {"a": 123456789012345678901234567890} # true
        args.a > 499.5 # {"a": 500} # true
        args.a == 500 # {"a": 500.00} # true
        args.a == 500.0 # {"a": 500} # true
        args.a != 500 # {"a": 500.5} # true
        args.a in [1, 2] # {"a": 2.0} # true
        args.a in [1, 2] # {"a": 3} # false
        args.a * args.b > 500 # {"a": 3, "b": 166.5} # false
        args.a * args.b > 500 # {"a": 166.9, "b": 3} # true
        args.a / 100.0 > 5 # {"a": 550} # true
        args.a == null # {"a": null} # true
        args.a == null # {"a": "x"} # false
        has(args.a) && args.a > 1 # {"b": null} # false
        has(args.a) # `` # false
        'a' in args # {"a": 1} # true
        args['a b'].c[1] == 'x' # {"a b": {"c": [null, "x"]}} # true
        args.to.exists(one, !one.lowerAscii().endsWith('@example.com')) # {"to": ["A@Example.com"]} # false
        args.exists(key, key.startsWith('x_')) # {"x_y": 1} # true
        size(args) == 2 && size(args.a) == 1 # {"a": [1], "b": 2} # true
        args.q.matches('(?i)^drop') # {"q": "\\u0044ROP table"} # true
        args.q.contains('b') # {"q": "abc"} # true
        'eng' in subject.groups && subject.email == 'ann@example.com' && !subject.machine && subject.id == 'sub_1' # {} # true
        tool.name + tool.connection + client.id + route == 'refundbillingappall' # {} # true
        tool.annotations.readOnlyHint # {} # false
        now.getHours('Europe/Berlin') == 13 && now.getDayOfWeek() == 4 # {} # true
        """)
    void itComparesAsPeopleExpect(String when, String arguments, boolean applies) {
        assertThat(evaluate(when, arguments, PERSON)).isEqualTo(new RuleCondition.Result(applies, null));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
        args.a > 500 # {} # there is no key "a"
        args.a > 500 # {"a": "501"} # another type
        args.a > 500 # {"a": null} # another type
        args.a > 500 # {"a": 500.00000000000000000001} # more digits
        args.a >= 500 # {"a": 499.99999999999999999999} # more digits
        args.a > 0 # {"a": 1e-999999999} # more digits
        args.force == true # {"force": "true"} # a string with a boolean
        args.id != 7 # {"id": "7"} # a string with a number
        args.env == 'prod' # {"env": ["prod"]} # a list with a string
        args.id in [7, 8] # {"id": "7"} # a string with a number
        args.a in {'1': true} # {"a": 1} # a number with a string
            42 in args.ids # {"ids": [1, "42"]} # a number with a string
        args.flags == [true] # {"flags": ["true"]} # a string with a boolean
        args.o == {'force': true} # {"o": {"force": "true"}} # a string with a boolean
        tool.annotations.readonlyHint # {} # the annotations hold the key
        args.a # {"a": 0} # neither true nor false
        tool.annotations.destructiveHint # {} # no key
        """)
    void whatCannotBeEvaluatedApplies(String when, String arguments, String why) {
        RuleCondition.Result result = evaluate(when, arguments, PERSON);

        assertThat(result.applies()).isTrue();
        assertThat(result.failure()).contains(why);
    }

    @Test
    void whatIsNotKnownOfASubjectIsNotEmpty() {
        RuleSubject unknown = new RuleSubject("sub_2", null, List.of("eng", Persona.UNKNOWN_GROUPS), false);

        assertThat(evaluate("'contractors' in subject.groups", "", unknown).failure())
                .contains("could not be read");
        assertThat(evaluate("subject.email.endsWith('@agency.example')", "", unknown)
                        .failure())
                .contains("no verified");
        assertThat(evaluate("subject.machine && 'ci' in subject.groups", "", unknown)
                        .applies())
                .isFalse();
        assertThat(evaluate("subject.email != ''", "", new RuleSubject("sub_3", null, List.of(), true))
                        .applies())
                .isFalse();
    }

    @Test
    void aSoleGroupThatMayBeAListCountsBothWays() {
        RuleSubject person = new RuleSubject("sub_2", null, List.of("eng, contractors"), false);

        assertThat(evaluate("'contractors' in subject.groups", "", person).applies())
                .isTrue();
        assertThat(evaluate("!('eng' in subject.groups)", "", person).applies()).isTrue();
        assertThat(evaluate("'ops' in subject.groups", "", person).applies()).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
        has(args.amount) && args.amount > 500 # {"Amount": 900, "note": null}
        'amount' in args # {"AMOUNT": 900}
        args.o == {'force': true} # {"o": {"Force": true}}
            {'force': true} == args.o # {"o": {"Force": true}}
        args['amount'] > 1 || false # {"Amount": 900}
        has(args.amount) && false # {"Amount": 900}
        args.items.exists(item, has(item.kind)) # {"items": [{"x": null}, {"\\u212Aind": 1, "y": [null, 1.5]}]}
        has(args.a.sum) # {"a": {"\\u017Fum": 1, "b": null}}
        """)
    void aKeyThatItLooksForInAnotherLetterCaseIsAmbiguous(String when, String arguments) {
        assertThatThrownBy(() -> evaluate(when, arguments, PERSON))
                .isInstanceOf(CallArguments.Ambiguous.class)
                .hasMessageContaining("letter case");
    }

    @Test
    void itsCostIsBounded() {
        String items = "{\"limit\": 5, \"a\": " + Collections.nCopies(3000, "{\"n\": 1}") + "}";
        String text = "{\"a\": \"" + "a".repeat(1 << 20) + "\", \"b\": \"" + "a".repeat(1 << 10) + "b\", \"c\": 1}";

        assertThat(evaluate("args.a.exists(one, one.n > args.limit)", items, PERSON)
                        .applies())
                .isFalse();
        assertThat(evaluate("args.c > 1 || args.a.startsWith('b')", text, PERSON)
                        .applies())
                .isFalse();
        assertThat(evaluate("args.a.exists(x, args.a.exists(y, x.n > y.n))", items, PERSON)
                        .failure())
                .containsAnyOf("too much work", "budget");
        assertThat(evaluate("args.a.exists(x, !(x in args.a) || args.a != args.a)", items, PERSON)
                        .failure())
                .contains("too much work");
        assertThat(evaluate("args.a.matches('b')", text, PERSON).failure()).contains("too much work");
        assertThat(evaluate("args.a.contains(args.b)", text, PERSON).failure()).contains("too much work");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
        args.amount > # column 14
        args.amount = 5 # column 13
        amount > 5 # column 1: undeclared reference to 'amount'
        true && 'a' in subject.group # subject has only subject.id, subject.email
        subject.groups == 'a' # column 16: found no matching overload
        subject.id # expected type 'bool'
        args.a.matches('(?=a)') # column 16: the pattern is not a regular expression
        now.getHours('Europe/Berln') > 3 # column 14: there is no such time zone
        args.a.matches(args.b) # in quotes
        now > timestamp('soon') # column 17
        """)
    void aFaultyExpressionIsRefusedWithItsPosition(String when, String message) {
        assertThatThrownBy(() -> RuleCondition.of(when))
                .isInstanceOf(RuleSyntaxException.class)
                .hasMessageContaining(message);
    }

    @Test
    void itKnowsWhatItReads() {
        RuleCondition condition = RuleCondition.of("[1].exists(x, has(args.a) || .now > now) && tool.annotations.a");

        assertThat(RuleVariable.values())
                .filteredOn(condition::reads)
                .containsExactly(RuleVariable.ARGS, RuleVariable.TOOL_ANNOTATIONS, RuleVariable.NOW);
    }

    private static RuleCondition.Result evaluate(String when, String arguments, RuleSubject subject) {
        return RuleCondition.of(when)
                .evaluate(new RuleInput(
                        subject,
                        "app",
                        "all",
                        "billing",
                        "refund",
                        CallArguments.parse("{\"readOnlyHint\": false}".getBytes(UTF_8)),
                        CallArguments.parse(arguments.getBytes(UTF_8)),
                        Instant.parse("2030-01-31T12:00:00Z")));
    }
}
