package dev.keyway.common.rule;

import static java.util.regex.Matcher.quoteReplacement;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import io.micronaut.core.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;

/** One item of a rule's {@code patterns}: a name, or a regular expression in RE2's syntax. */
public final class RedactionPattern {
    /** Gets the place of each match. */
    public interface Matches {
        void add(int start, int end);
    }

    private record Expression(Pattern pattern, MatchPrefilter prefilter) {}

    private static final int LONGEST = 1000;
    private static final int LARGEST_PROGRAM = 2000;
    private static final int MOST_REPETITIONS = 100_000;
    private static final Pattern REPETITION = Pattern.compile("\\{(?:\\d*,)?(\\d{1,4}),?}");
    private static final java.util.regex.Pattern HEX_ESCAPE =
            java.util.regex.Pattern.compile("\\\\x\\{0*(\\p{XDigit}{1,6})}");
    private static final CompiledTexts<RedactionPattern> COMPILED = new CompiledTexts<>(RedactionPattern::new);

    private final List<Expression> expressions = new ArrayList<>();

    /** Set if there are several expressions. Most text has a match of none. */
    private final @Nullable MatchPrefilter anyOfThem;

    private RedactionPattern(String text) {
        List<String> regexes = NamedPatterns.expand(text);
        for (String regex : regexes) {
            Pattern pattern = compileRegex(regex);
            if (pattern.matches("")) {
                throw new RuleSyntaxException(
                        "also matches empty text. Make it match at least one character, for example with + in place of *.");
            }
            expressions.add(new Expression(pattern, MatchPrefilter.of(regex)));
        }
        anyOfThem = regexes.size() > 1 ? MatchPrefilter.of(regexes.toArray(String[]::new)) : null;
    }

    /** Throws a {@link RuleSyntaxException}. */
    public static RedactionPattern of(String text) {
        return COMPILED.get(text);
    }

    /** Some patterns read the rest of the text again for each match. If that takes too long, all the rest counts as one. */
    public void findIn(String text, Matches matches) {
        int first = anyOfThem == null ? 0 : anyOfThem.candidate(text, 0);
        if (first < 0) {
            return;
        }
        for (Expression expression : expressions) {
            int at = expression.prefilter().candidate(text, first);
            if (at < 0) {
                continue;
            }
            Matcher matcher = expression.pattern().matcher(new MeteredText(text));
            try {
                while (at >= 0 && matcher.find(at)) {
                    int end = matcher.end();
                    if (end > matcher.start()) {
                        matches.add(matcher.start(), end);
                    } else {
                        end += end < text.length() ? Character.charCount(text.codePointAt(end)) : 1;
                    }
                    at = expression.prefilter().candidate(text, end);
                }
            } catch (MeteredText.ReadTooOften exhausted) {
                matches.add(at, text.length());
            }
        }
    }

    static Pattern compileRegex(String regex) {
        if (regex.length() > LONGEST || mayExplode(regex)) {
            throw tooLarge();
        }
        if (MatchPrefilter.mayIgnoreCase(regex) && reachesUnfoldable(regex)) {
            throw new RuleSyntaxException(
                    "ignores letter case, and reaches the characters U+1C80 to U+1C88, for which RE2/J cannot. Narrow the range, or remove (?i).");
        }
        try {
            Pattern pattern = Pattern.compile(regex);
            if (pattern.programSize() > LARGEST_PROGRAM) {
                throw tooLarge();
            }
            return pattern;
        } catch (PatternSyntaxException e) {
            throw new RuleSyntaxException(
                    "is not a regular expression in RE2's syntax at column " + (position(regex, e) + 1) + ": "
                            + e.getDescription() + ". RE2 has no lookaround and no backreferences.");
        }
    }

    /** RE2/J never returns from looking for the other cases of these letters. */
    private static boolean reachesUnfoldable(String regex) {
        int[] characters = HEX_ESCAPE
                .matcher(regex)
                .replaceAll(escape -> quoteReplacement(
                        Character.toString(Math.min(Integer.parseInt(escape.group(1), 16), Character.MAX_CODE_POINT))))
                .codePoints()
                .toArray();
        for (int i = 0; i < characters.length; i++) {
            int first = i > 1 && characters[i - 1] == '-' ? Math.min(characters[i - 2], characters[i]) : characters[i];
            if (first <= 0x1C88 && characters[i] >= 0x1C80) {
                return true;
            }
        }
        return false;
    }

    /** RE2/J writes nested repetitions out before it can say how large they are. */
    private static boolean mayExplode(String regex) {
        long inGroups = 1;
        long single = 1;
        for (Matcher count = REPETITION.matcher(regex); count.find() && inGroups <= MOST_REPETITIONS; ) {
            int times = Math.max(1, Integer.parseInt(count.group(1)));
            if (count.start() > 0 && regex.charAt(count.start() - 1) == ')') {
                inGroups *= times;
            } else {
                single = Math.max(single, times);
            }
        }
        return inGroups * single > MOST_REPETITIONS;
    }

    /** RE2/J names the faulty part, but not its place. For a bracket that is never closed, the part is all of the text. */
    private static int position(String regex, PatternSyntaxException fault) {
        String part = fault.getPattern();
        if (!part.isEmpty() && !part.equals(regex)) {
            return Math.max(0, regex.indexOf(part));
        }
        for (int end = regex.length() - 1; end > 0; end--) {
            if (compiles(regex.substring(0, end))) {
                return end;
            }
        }
        return 0;
    }

    private static boolean compiles(String regex) {
        try {
            return Pattern.compile(regex).programSize() > 0;
        } catch (PatternSyntaxException e) {
            return false;
        }
    }

    private static RuleSyntaxException tooLarge() {
        return new RuleSyntaxException(
                "is too large. Use up to " + LONGEST + " characters, and smaller counts in { }.");
    }
}
