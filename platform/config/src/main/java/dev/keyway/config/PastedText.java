package dev.keyway.config;

import dev.keyway.common.SafeText;
import java.text.Normalizer;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Finds the characters that word processors, chat apps and input methods put in place of the ones that were meant. */
final class PastedText {
    /** A character class of straight, curly, back and full-width quotes. */
    static final String QUOTE = "[\"'`´\\p{Pi}\\p{Pf}‚„′″＂＇｀〝〞]";

    /** Format characters, spaces but the ordinary one, variation selectors, and fillers that show as nothing. */
    private static final Pattern INVISIBLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Z}\\u034f\\u115f\\u1160\\u2800"
            + "\\u3164\\ufe00-\\ufe0f\\uffa0\\ufffc\\ufffd&&[^ ]]");

    private static final Pattern NEVER_VISIBLE = Pattern.compile("[\\u00ad\\u200b\\u2060\\ufeff]");
    private static final Pattern WILDCARD_LOOK_ALIKE = Pattern.compile("[＊﹡∗⁎✱⋆＿﹍‗]");
    private static final Pattern PUNCTUATION_LOOK_ALIKE = Pattern.compile("[\\p{Pd}−、。•]");
    private static final Pattern NOT_ASCII = Pattern.compile("[^ -~]");
    private static final Pattern SCRIPT = Pattern.compile("[\\p{L}\\p{So}]");

    private PastedText() {}

    /** A character that cannot be seen. Scripts and emoji need joiners and their own spaces, so beside those only some count. */
    static Optional<String> invisible(String text) {
        return first(usesOtherScript(text) ? NEVER_VISIBLE : INVISIBLE, text);
    }

    /** Any character that cannot be seen, even one that its script may need. */
    static Optional<String> anyInvisible(String text) {
        return first(INVISIBLE, text);
    }

    /** A stand-in for {@code *} or {@code _}. */
    static Optional<String> wildcardLookAlike(String text) {
        return first(WILDCARD_LOOK_ALIKE, text);
    }

    /** A stand-in for an ASCII character, such as a full-width comma or a dash, in text that is otherwise ASCII. */
    static Optional<String> lookAlike(String text) {
        return usesOtherScript(text)
                ? Optional.empty()
                : NOT_ASCII
                        .matcher(text)
                        .results()
                        .map(MatchResult::group)
                        .filter(one -> isAsciiInDisguise(one)
                                || PUNCTUATION_LOOK_ALIKE.matcher(one).matches())
                        .findFirst()
                        .map(PastedText::describe);
    }

    /** With full-width punctuation and unusual spaces as their ASCII forms. */
    static String folded(String text) {
        return Normalizer.normalize(text, Normalizer.Form.NFKC).replace('、', ',');
    }

    static Optional<String> notAscii(String text) {
        return first(NOT_ASCII, text);
    }

    /** In quotes and on one line, with what cannot be seen spelt out. */
    static String quoted(String text) {
        String visible = INVISIBLE.matcher(text).replaceAll(found -> "<" + codePoint(found.group()) + ">");
        return '"' + SafeText.singleLine(visible, 100) + '"';
    }

    private static boolean usesOtherScript(String text) {
        return NOT_ASCII
                .matcher(text)
                .results()
                .map(MatchResult::group)
                .anyMatch(one ->
                        SCRIPT.matcher(one).matches() && !INVISIBLE.matcher(one).matches() && !isAsciiInDisguise(one));
    }

    private static boolean isAsciiInDisguise(String character) {
        return SafeText.isPlain(Normalizer.normalize(character, Normalizer.Form.NFKC));
    }

    private static Optional<String> first(Pattern characters, String text) {
        return characters.matcher(text).results().findFirst().map(found -> describe(found.group()));
    }

    private static String describe(String character) {
        String name = Character.getName(character.codePointAt(0));
        return codePoint(character) + (name == null ? "" : " (" + name.toLowerCase(Locale.ROOT) + ")");
    }

    private static String codePoint(String character) {
        return "U+%04X".formatted(character.codePointAt(0));
    }
}
