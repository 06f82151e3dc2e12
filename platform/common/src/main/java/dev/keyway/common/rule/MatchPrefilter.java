package dev.keyway.common.rule;

import io.micronaut.core.annotation.Nullable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds where a match of a regular expression could begin, so that RE2/J need not read the text before. RE2/J takes far
 * longer for each character. It knows which characters can stand at each of a match's first positions, and looks for
 * such a run with the Shift-And algorithm. Whatever syntax it does not understand can begin anywhere.
 */
final class MatchPrefilter {
    private static final int MOST_POSITIONS = 32;
    private static final int ASCII = 128;

    /** One character of a pattern: a class, an escape or a literal. */
    private static final Pattern ATOM = Pattern.compile(
            "\\[\\^?+]?+(?:\\[:\\^?[a-z]+:]|\\\\[^Q]|[^]\\\\])*+]|\\\\[pPx]\\{[^}]*}|\\\\x..|\\\\[pP].|\\\\[dDsSwWafnrtv\\p{Punct} ]|[^\\\\\\[(){}|*+?^$\\p{Cs}\\x{10000}-\\x{10FFFF}]");

    private static final Pattern ONLY_ASCII =
            Pattern.compile("(?!\\.$)(?!.*(?:\\[:?\\^|\\\\[DSWpPx\\d]))\\p{ASCII}+", Pattern.DOTALL);
    private static final Pattern EMPTY_WIDTH = Pattern.compile("\\\\[bBAz]|[$^]|\\(\\?[imsU-]+\\)");
    private static final Pattern GROUP = Pattern.compile("\\((?:\\?[imsU-]*:|\\?P?<\\w+>|(?!\\?))");
    private static final Pattern REPETITION = Pattern.compile("(?:([*+?])|\\{(0|[1-9]\\d*)(,(?:0|[1-9]\\d*)?)?})\\??");

    /** What each of the first positions can hold: bit 128 stands for all beyond ASCII. If it is exact, a match has no more positions. */
    private record Start(List<BitSet> positions, boolean exact) {
        static final Start EMPTY = new Start(List.of(), true);
        static final Start ANYTHING = new Start(List.of(), false);

        Start then(Start next) {
            List<BitSet> both = Stream.concat(positions.stream(), next.positions.stream())
                    .limit(MOST_POSITIONS)
                    .toList();
            return exact ? new Start(both, next.exact && both.size() < MOST_POSITIONS) : this;
        }

        Start or(Start other) {
            List<BitSet> either = new ArrayList<>();
            for (int i = 0; i < Math.min(positions.size(), other.positions.size()); i++) {
                either.add((BitSet) positions.get(i).clone());
                either.get(i).or(other.positions.get(i));
            }
            return new Start(either, exact && other.exact && positions.size() == other.positions.size());
        }
    }

    /** For each character, a bit for each position at which it can stand. */
    private final long[] masks = new long[ASCII + 1];

    /** The bits of each expression's first position, and of its last. */
    private final long firsts;

    private final long lasts;

    private final int length;

    /** The expressions lie side by side in one word, so each is cut to the same length. */
    private MatchPrefilter(List<List<BitSet>> expressions) {
        length = Math.min(
                Long.SIZE / expressions.size(),
                expressions.stream().mapToInt(List::size).min().orElseThrow());
        long starts = 0;
        for (int one = 0; one < expressions.size(); one++) {
            starts |= 1L << (one * length);
            for (int i = 0; i < length; i++) {
                long bit = 1L << (one * length + i);
                expressions.get(one).get(i).stream().forEach(character -> masks[character] |= bit);
            }
        }
        firsts = starts;
        lasts = starts << (length - 1);
    }

    /** For a match of any of the expressions, in one pass over the text. RE2/J has compiled them. */
    static MatchPrefilter of(String... regexes) {
        return new MatchPrefilter(
                Stream.of(regexes).map(MatchPrefilter::positions).toList());
    }

    private static List<BitSet> positions(String regex) {
        Parser parser = new Parser(regex);
        Start start = parser.alternatives();
        return parser.understood && parser.at == regex.length() ? start.positions() : List.of();
    }

    static boolean mayIgnoreCase(String regex) {
        return regex.matches("(?s).*\\(\\?[imsU-]*i.*");
    }

    /** No match begins from the given index up to the one returned. It is negative if none can begin at all. */
    int candidate(String text, int from) {
        if (length == 0) {
            return from <= text.length() ? from : -1;
        }
        long reached = 0;
        for (int i = from; i < text.length(); i++) {
            // No match lies across a character that can stand nowhere in one.
            while (reached == 0
                    && i + length < text.length()
                    && masks[Math.min(text.charAt(i + length - 1), ASCII)] == 0) {
                i += length;
            }
            char one = text.charAt(i);
            reached = (reached << 1 | firsts) & masks[Math.min(one, ASCII)];
            if (one >= Character.MIN_HIGH_SURROGATE
                    && i + 1 < text.length()
                    && Character.isSurrogatePair(one, text.charAt(i + 1))) {
                i++;
            }
            if ((reached & lasts) != 0) {
                return text.offsetByCodePoints(i + 1, -length);
            }
        }
        return -1;
    }

    private static final class Parser {
        private final String regex;
        private final boolean mayIgnoreCase;
        private int at;
        private boolean understood = true;

        Parser(String regex) {
            this.regex = regex;
            this.mayIgnoreCase = mayIgnoreCase(regex);
        }

        Start alternatives() {
            Start start = sequence();
            while (understood && regex.startsWith("|", at)) {
                at++;
                start = start.or(sequence());
            }
            return start;
        }

        private Start sequence() {
            Start start = Start.EMPTY;
            while (understood && at < regex.length() && "|)".indexOf(regex.charAt(at)) < 0) {
                start = start.then(take(EMPTY_WIDTH) != null ? Start.EMPTY : repeated(single()));
            }
            return start;
        }

        private Start single() {
            if (take(GROUP) != null) {
                Start inside = alternatives();
                at++;
                return inside;
            }
            MatchResult atom = take(ATOM);
            understood = atom != null;
            return atom == null ? Start.ANYTHING : characters(atom.group());
        }

        private Start repeated(Start once) {
            MatchResult count = understood ? take(REPETITION) : null;
            if (count == null) {
                return once;
            }
            int least = count.group(1) == null
                    ? Integer.parseInt(count.group(2))
                    : count.group(1).equals("+") ? 1 : 0;
            Start start = Start.EMPTY;
            for (int i = 0; i < Math.min(least, MOST_POSITIONS); i++) {
                start = start.then(once);
            }
            return count.group(1) == null && count.group(3) == null ? start : start.then(Start.ANYTHING);
        }

        /** RE2/J itself says what the atom matches, under each flag that could be set. */
        private Start characters(String atom) {
            BitSet set = new BitSet();
            try {
                for (String flags : mayIgnoreCase ? List.of("(?s)", "(?si)") : List.of("(?s)")) {
                    var pattern = com.google.re2j.Pattern.compile(flags + atom);
                    IntStream.range(0, ASCII)
                            .filter(one -> pattern.matches(Character.toString(one)))
                            .forEach(set::set);
                }
            } catch (com.google.re2j.PatternSyntaxException cutWrongly) {
                understood = false;
            }
            set.set(ASCII, !ONLY_ASCII.matcher(atom).matches() || (mayIgnoreCase && (set.get('k') || set.get('s'))));
            return new Start(List.of(set), true);
        }

        private @Nullable MatchResult take(Pattern token) {
            Matcher found = token.matcher(regex).region(Math.min(at, regex.length()), regex.length());
            if (!found.lookingAt()) {
                return null;
            }
            at = found.end();
            return found.toMatchResult();
        }
    }
}
