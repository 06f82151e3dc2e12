package dev.keyway.common.rule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.re2j.Matcher;
import com.google.re2j.Pattern;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class RedactionPatternTest {
    private static final List<String> PIECES = List.of(
            "a",
            "b",
            "k",
            "S",
            "1",
            "-",
            " ",
            "é",
            "😀",
            ".",
            "\\d",
            "\\w",
            "\\W",
            "\\s",
            "\\D",
            "\\pL",
            "\\p{Greek}",
            "\\p{Cyrillic}",
            "\\x61",
            "\\x{e9}",
            "\\141",
            "\\.",
            "\\n",
            "\\Qa|\\E",
            "[ab]",
            "[^a]",
            "[a-k]",
            "[]a]",
            "[^]a]",
            "[\\]|]",
            "[[:digit:]]",
            "[[:^alpha:]]",
            "[[:a]",
            "[a[:digit:]-]",
            "[!-\\x{212a}]",
            "[\\d-]",
            "[(]",
            "[é1]",
            "]",
            "}",
            "{",
            "{,2}",
            "{01}",
            "\\b",
            "\\B",
            "^",
            "$",
            "\\A",
            "\\z",
            "(",
            "(",
            "(?:",
            "(?i:",
            "(?P<n>",
            ")",
            ")",
            ")",
            "|",
            "|",
            "(?i)",
            "(?s)",
            "(?m)",
            "(?-i)",
            "(?U)",
            "*",
            "+",
            "?",
            "*?",
            "+?",
            "{2}",
            "{0}",
            "{0,2}",
            "{2,}",
            "{1,3}?",
            "{33}");
    private static final List<String> CHARACTERS = List.of(
            "a", "a", "b", "k", "K", "\u212a", "s", "\u017f", "A", "1", "1", "-", " ", "é", "É", "λ", "😀", "\n", ".",
            "|", "]", "[", ":", "{", "}", "\ud800");

    @Test
    void itFindsJustWhatRe2jFindsByItself() {
        Random random = new Random(Long.getLong("seed", 20));
        int withMatches = 0;
        for (int round = 0; round < 30_000; round++) {
            String regex = draw(random, PIECES, 1 + random.nextInt(7));
            if (!isUsable(regex)) {
                continue;
            }
            Pattern plain = Pattern.compile(regex);
            for (int i = 0; i < 12; i++) {
                String text = draw(random, CHARACTERS, random.nextInt(14));
                List<String> expected = new ArrayList<>();
                Matcher matcher = plain.matcher(text);
                for (int at = 0; at < text.length() && matcher.find(at); ) {
                    at = matcher.end();
                    if (at > matcher.start()) {
                        expected.add(matcher.start() + "-" + at);
                    } else if (at < text.length()) {
                        at += Character.charCount(text.codePointAt(at));
                    }
                }
                List<String> found = new ArrayList<>();
                RedactionPattern.of(regex).findIn(text, (start, end) -> found.add(start + "-" + end));

                assertThat(found).as("%s in %s", regex, text).isEqualTo(expected);
                withMatches += expected.isEmpty() ? 0 : 1;
            }
        }
        assertThat(withMatches).isGreaterThan(5000);
    }

    @Test
    void aSearchThatWouldTakeQuadraticTimeTakesTheRestForAMatch() {
        assertThat(found("a.*b|a", "a ".repeat(4000)))
                .hasSizeLessThan(100)
                .last()
                .asString()
                .hasSizeGreaterThan(7000)
                .endsWith("a ");
        assertThat(found("a", "a".repeat(4000))).hasSize(4000);
    }

    @Test
    void thePrefilterPassesOverTextThatCannotMatch() {
        assertThat(MatchPrefilter.of("\\b\\d{16}\\b").candidate("order 12345 of 2030, 日本語 ".repeat(9), 0))
                .isNegative();
        assertThat(MatchPrefilter.of("(?i)\\b(?:AKIA|ASIA)\\w{4}").candidate("a key 😀 asia1234", 0))
                .isEqualTo(9);
    }

    /** Each sample is put together here, so that no scanner takes this file for a leak. */
    @ParameterizedTest
    @CsvSource({
        "aws-access-key,AKIA,Z,16",
        "github-token,ghp_,a,36",
        "github-token,github_pat_,b,60",
        "google-api-key,AIza,c,35",
        "jwt,eyJhbGciOiJub25lIn0.eyJzdWIiOiJhIn0.,d,20",
        "keyway-token,kw_pt_,e,43",
        "llm-api-key,sk-proj-,f,40",
        "slack-token,xoxb-1-,g,20",
        "stripe-key,sk_live_,h,24",
        "card-number,4111 1111 1111 ,1,4",
        "card-number,37,0,13",
        "us-ssn,000-00-,0,4",
        "email-address,a.b+c@mail.example.,x,3"
    })
    void aNamedPatternFindsItsKind(String name, String start, String filler, int count) {
        String secret = start + filler.repeat(count);

        assertThat(found(name, "is \"" + secret + "\", said task-list")).containsExactly(secret);
        assertThat(found("common-secrets", secret)).hasSize(name.matches("card.*|us.*|email.*") ? 0 : 1);
    }

    @Test
    void commonSecretsFindsWhatEachOfItsExpressionsFinds() {
        List<String> pieces = List.of(
                "AKIA",
                "ghp_",
                "github_pat_",
                "AIza",
                "eyJ",
                "kw_at_",
                "sk-",
                "xoxb-",
                "sk_live_",
                " ",
                ".",
                "😀",
                "é",
                "A".repeat(16),
                "a".repeat(43),
                "-----BEGIN PRIVATE " + "KEY-----");
        Random random = new Random(7);
        int matches = 0;
        for (int round = 0; round < 2000; round++) {
            String text = random.ints(8, 0, pieces.size()).mapToObj(pieces::get).collect(Collectors.joining());
            List<String> oneByOne = NamedPatterns.expand("common-secrets").stream()
                    .flatMap(regex -> found(regex, text).stream())
                    .toList();
            assertThat(found("common-secrets", text)).as(text).containsExactlyInAnyOrderElementsOf(oneByOne);
            matches += oneByOne.size();
        }
        assertThat(matches).isGreaterThan(500);
    }

    @Test
    void aPrivateKeyIsFoundEvenIfItIsCutShort() {
        String begin = "-----BEGIN RSA PRIVATE " + "KEY-----\nabc\n";

        assertThat(found("private-key", begin + "-----END RSA PRIVATE KEY----- and " + begin))
                .containsExactly(begin + "-----END RSA PRIVATE KEY-----", begin);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            value = {
                "ab(?=c)#column 3",
                "ab(c#column 3",
                "(a)b\\1#column 5",
                "abc[z-a]#column 5",
                "a[bc#column 2",
                "a*#empty text",
                "(?i)[a-\\x{ffff}]#U+1C80",
                "(?i)\u1c81#U+1C80",
                "((a{999}){999}){999}#too large",
                "\\w{999}\\d{999}x{999}#too large"
            })
    void aFaultyPatternIsRefusedWithItsPosition(String pattern, String message) {
        assertThatThrownBy(() -> RedactionPattern.of(pattern))
                .isInstanceOf(RuleSyntaxException.class)
                .hasMessageContaining(message);
    }

    private static List<String> found(String pattern, String text) {
        List<String> found = new ArrayList<>();
        RedactionPattern.of(pattern).findIn(text, (start, end) -> found.add(text.substring(start, end)));
        return found;
    }

    private static boolean isUsable(String regex) {
        try {
            return RedactionPattern.of(regex) != null;
        } catch (RuleSyntaxException refused) {
            return false;
        }
    }

    private static String draw(Random random, List<String> from, int count) {
        return random.ints(count, 0, from.size()).mapToObj(from::get).collect(Collectors.joining());
    }
}
