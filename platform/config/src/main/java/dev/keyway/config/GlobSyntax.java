package dev.keyway.config;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.core.annotation.Nullable;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Tells a glob over {@code <connection>__<name>} from text that only looks like one. As a deny, such text would let
 * everything through unnoticed. What cannot be meant as it is written is a fault, and what may be is a doubt.
 */
final class GlobSyntax {
    private static final int LONGEST = 2000;
    private static final String EXAMPLE = "Write it as linear__create_* or *__delete*.";
    private static final String ONE_EACH =
            "Give each glob as its own item of the list (in the portal, on its own line).";
    private static final String ONLY_STAR = "Only * is special, and stands for any run of characters.";

    private static final Pattern START = Pattern.compile("^(?:[A-Za-z0-9][\\w-]*?(?:\\*|__)|\\*)");
    private static final Pattern QUOTE = Pattern.compile(PastedText.QUOTE);
    private static final Pattern URI_MARK = Pattern.compile("[:/]");
    private static final Pattern PADDED_SEPARATOR = Pattern.compile("^[\\w*-]*(?: +__|__ )");

    /** A prompt that is named by a phrase, which may hold any punctuation. */
    private static final Pattern PHRASE = Pattern.compile("\\p{Lu}[^_* ]* [^_*]*\\*?");

    private static final Pattern SECOND_GLOB =
            Pattern.compile("(?:[,;|] *+|\\* ++)[\\w*-]+__| (?:\\*__|[\\w-]+__[a-z]+:)|[,;]$| #");
    private static final Pattern SECOND_URI =
            Pattern.compile("[,; ][A-Za-z][\\w+.-]*://|(?:[,;] |\\* )[a-z][\\w+.-]*:\\S");
    private static final Pattern SECOND_NAME = Pattern.compile("[,;] *+\\*.|\\*[,;].*\\*| \\*\\S| [\\w*-]+__");
    private static final Pattern ALTERNATIVES = Pattern.compile("\\||\\{[\\w*.-]+,|\\*\\$$");
    private static final Pattern SYNTAX_IN_NAME = Pattern.compile("[?\\[\\]()^\\\\!<>%]|\\$$|\\.\\+|(?:^|[_-])\\.\\*");

    private static final Pattern ODD_IN_NAME = Pattern.compile("[^\\w.*-]|\\.\\*|\\.$");
    private static final Pattern ODD_IN_URI = Pattern.compile("[\\\\^|]|\\$$|/\\.\\*|\\{[\\w*.-]+,|\\[[^\\]:]*]"
            + "|(?<!\\{)\\?(?![\\w.-]+=|\\*)|[,;][ *]|\\*[,;]|\\* | \\S*__|[,; ][A-Za-z][\\w+.-]*:\\S|[,; ]/");

    private GlobSyntax() {}

    /** As a parser of values. */
    static String require(String glob) {
        fault(glob).ifPresent(fault -> {
            throw new InvalidValueException(fault);
        });
        return glob;
    }

    /** Why it cannot match what its author meant, and what to write. */
    static Optional<String> fault(String glob) {
        return mistake(glob).map(mistake -> mistake + " Found: " + PastedText.quoted(glob));
    }

    /** For a glob without a fault: what in it is taken literally, although it may not be meant so. */
    static Optional<String> warning(String glob) {
        Optional<String> character = PastedText.notAscii(glob)
                .filter(any -> !URI_MARK.matcher(glob).find())
                .or(() -> PastedText.anyInvisible(glob))
                .or(() -> PastedText.lookAlike(glob));
        if (character.isPresent()) {
            return Optional.of("holds " + character.get() + ". If the name does not, type the glob again.");
        }
        if (name(glob).startsWith("/")) {
            return Optional.of(
                    "has a path without a scheme, so it matches no ordinary URI. Write it as files__file:///private/*.");
        }
        return (URI_MARK.matcher(glob).find() ? ODD_IN_URI.matcher(PastedText.folded(glob)) : ODD_IN_NAME.matcher(glob))
                .results()
                .findFirst()
                .map(odd -> "holds " + "\"" + odd.group() + "\""
                        + ", which is matched as it is written, so the glob may match less than you mean. " + ONLY_STAR
                        + " If this is a list, give each glob as its own item.");
    }

    private static Optional<String> mistake(String glob) {
        if (glob.length() > LONGEST) {
            return Optional.of("is longer than " + LONGEST + " characters. " + ONE_EACH);
        }
        if (!SafeText.isPrintable(glob)) {
            return Optional.of("holds a line break or control character. " + ONE_EACH);
        }
        boolean uri = URI_MARK.matcher(glob).find();
        return PastedText.invisible(glob)
                // The names of files may hold any kind of space.
                .filter(any -> !uri
                        || PastedText.invisible(glob.replaceAll("(?<=\\w)\\p{Zs}(?=\\w)", " "))
                                .isPresent())
                .map(found -> "holds the invisible character " + found + ". Remove it, or type the glob again.")
                .or(() -> PastedText.wildcardLookAlike(glob)
                        .or(() -> uri ? Optional.empty() : PastedText.lookAlike(glob))
                        .map(found -> "holds " + found + " in place of an ASCII character. Type the glob again."))
                .or(() -> Optional.ofNullable(start(glob)))
                .or(() -> Optional.ofNullable(rest(glob, uri)));
    }

    private static @Nullable String start(String glob) {
        if (QUOTE.matcher(glob).lookingAt()) {
            return quoteMark();
        }
        if (glob.startsWith("[")) {
            return "holds a list inside one text, which is not taken apart, even from a placeholder. " + ONE_EACH;
        }
        if (glob.startsWith("-")) {
            return "starts with \"-\". Remove it; in YAML, a list's dash stands outside the quotes, before a space.";
        }
        if (glob.startsWith("!")) {
            return "starts with \"!\", but a glob cannot be negated. Use a persona's allow and deny.";
        }
        if (glob.matches("[\\^.(/].*")) {
            return "is a regular expression, not a glob. " + ONLY_STAR + " " + EXAMPLE;
        }
        boolean qualified = glob.startsWith("*") || glob.contains(Route.SEPARATOR);
        return qualified
                        && START.matcher(glob).find()
                        && !PADDED_SEPARATOR.matcher(glob).find()
                        && !name(glob).isEmpty()
                ? null
                : "must match <connection>__<name>, on relay routes too. " + EXAMPLE;
    }

    /** A URI, a URI template or a phrase may hold characters that no tool's name does. */
    private static @Nullable String rest(String glob, boolean uri) {
        String name = name(glob);
        if (PHRASE.matcher(name).matches()) {
            return null;
        }
        boolean tool = !uri && !name.startsWith("*");
        if (!uri && ALTERNATIVES.matcher(glob).find()) {
            return foreignSyntax();
        }
        if (SECOND_GLOB.matcher(PastedText.folded(glob)).find()
                || SECOND_URI.matcher(PastedText.folded(glob)).find()
                || (!uri && SECOND_NAME.matcher(glob).find())
                || (tool && name.matches(".*[,;].*"))) {
            return "holds more than one glob, or a separator or comment after one. " + ONE_EACH;
        }
        long quotes = QUOTE.matcher(glob).results().count();
        if ((tool && quotes > 0) || (quotes == 1 && glob.matches(".*" + PastedText.QUOTE))) {
            return quoteMark();
        }
        return tool && SYNTAX_IN_NAME.matcher(name).find() ? foreignSyntax() : null;
    }

    /** What follows the connection, or all of a glob that names none. */
    private static String name(String glob) {
        int separator = glob.indexOf(Route.SEPARATOR);
        return separator < 0 ? glob : glob.substring(separator + Route.SEPARATOR.length());
    }

    private static String quoteMark() {
        return "holds a quote mark, which would be matched as part of the name. Remove it. In YAML, put one pair of"
                + " straight quotes (\") around a glob, never curly ones.";
    }

    private static String foreignSyntax() {
        return "holds the syntax of a regular expression or a shell. " + ONLY_STAR + " " + ONE_EACH;
    }
}
