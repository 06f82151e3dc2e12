package dev.keyway.proxy.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.catalog.Glob;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/** Globs against the regular expressions that mean the same. */
class GlobTest {
    @Property(seed = "1", tries = 5000)
    void itMatchesWhatTheExpressionMatches(
            @ForAll("globs") String glob, @ForAll("texts") String text, @ForAll boolean ignoreCase) {
        Pattern expression = Pattern.compile(
                Stream.of(glob.split("\\*", -1)).map(Pattern::quote).collect(Collectors.joining(".*")),
                Pattern.DOTALL | (ignoreCase ? Pattern.CASE_INSENSITIVE : 0));

        assertThat(Glob.matches(glob, text, ignoreCase))
                .isEqualTo(expression.matcher(text).matches());
    }

    @Property(seed = "1", tries = 5000)
    void whatIsSaidOfAPrefixHoldsForAllThatFollowsIt(
            @ForAll("globs") String glob, @ForAll("texts") String prefix, @ForAll("texts") String rest) {
        assertThat(!Glob.matches(glob, prefix + rest, false) || Glob.matchesSomethingAfter(glob, prefix))
                .isTrue();
        assertThat(!Glob.matchesEverythingAfter(glob, prefix) || Glob.matches(glob, prefix + rest, true))
                .isTrue();
    }

    @Provide
    Arbitrary<String> globs() {
        return Arbitraries.strings().withChars("aA.*").ofMaxLength(6);
    }

    @Provide
    Arbitrary<String> texts() {
        return Arbitraries.strings().withChars("aA.\n").ofMaxLength(5);
    }
}
