package dev.keyway.config;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Persona;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Tells an IdP group's name from text that only looks like one. A persona with such a group is held by nobody, and its
 * deny is lost. IdPs allow nearly any name, so little is a fault and the rest is a doubt.
 */
final class GroupNameSyntax {
    private static final String ONE_EACH =
            "Give each group as its own item of the list (in the portal, on its own line).";

    private static final String RESERVED = "names " + Persona.UNKNOWN_GROUPS
            + ", which marks a person whose groups Keyway could not read. It is not a group. Remove it.";

    private static final Pattern QUOTED = Pattern.compile(PastedText.QUOTE + ".*" + PastedText.QUOTE);
    private static final Pattern QUOTE_AT_AN_END =
            Pattern.compile("^" + PastedText.QUOTE + "|" + PastedText.QUOTE + "$");
    private static final Pattern LIST = Pattern.compile("[,;|，；、]|^\\[[^\\]]*]$|^[-•]| - .* - ");
    private static final Pattern SPACED_IDENTIFIERS = Pattern.compile("[a-z0-9_./@-]+ [a-z0-9_./@ -]+");

    /** The commas of an LDAP name, such as CN=Staff,OU=Groups, part its components. */
    private static final Pattern NEXT_COMPONENT = Pattern.compile("\\\\,|, ?(?=[A-Za-z]+=)");

    private GroupNameSyntax() {}

    /** As a parser of values. */
    static String require(String group) {
        fault(group).ifPresent(fault -> {
            throw new InvalidValueException(fault);
        });
        return group;
    }

    /** Anyone can make their own groups unknown, so that name must never let a person in. */
    static String requireNotReserved(String group) {
        if (group.equals(Persona.UNKNOWN_GROUPS)) {
            throw new InvalidValueException(RESERVED);
        }
        return group;
    }

    /** Why no group has this name, and what to write. */
    static Optional<String> fault(String group) {
        return mistake(group).map(mistake -> mistake + " Found: " + PastedText.quoted(group));
    }

    /** For a name without a fault: why it may not be meant as it is read. */
    static Optional<String> warning(String group) {
        if (LIST.matcher(NEXT_COMPONENT.matcher(group).replaceAll("")).find()
                || SPACED_IDENTIFIERS.matcher(group).matches()) {
            return Optional.of("looks like a list, but is read as the name of one group. " + ONE_EACH);
        }
        if (group.contains("*") || group.startsWith("^")) {
            return Optional.of("is read as a name, not as a pattern. Only a persona's \"*\" stands for everyone.");
        }
        if (QUOTE_AT_AN_END.matcher(group).find()) {
            return Optional.of("starts or ends with a quote mark, which is read as part of the name. Remove it.");
        }
        return PastedText.anyInvisible(group)
                .or(() -> PastedText.lookAlike(group))
                .map(found -> "holds " + found + ". If the name at the IdP does not, type it again.");
    }

    private static Optional<String> mistake(String group) {
        if (group.equals(Persona.UNKNOWN_GROUPS)) {
            return Optional.of(RESERVED);
        }
        if (!SafeText.isPrintable(group)) {
            return Optional.of("holds a line break or control character. " + ONE_EACH);
        }
        if (QUOTED.matcher(group).matches()) {
            return Optional.of("holds quote marks, which would be read as part of the name. Remove them. In YAML, put"
                    + " one pair of straight quotes (\") around a name, never curly ones.");
        }
        if (group.startsWith("- ")) {
            return Optional.of("starts with \"- \". Remove it; in YAML, a list's dash stands outside the quotes.");
        }
        // A directory may hold a name with a no-break space between its words.
        return PastedText.invisible(group.replaceAll("(?<=\\w)\\p{Zs}(?=\\w)", " "))
                .map(found -> "holds the invisible character " + found + ". Remove it, or type the name again.")
                .or(() -> PastedText.wildcardLookAlike(group)
                        .filter(any -> group.length() == 1)
                        .map(found -> "is " + found + ". Type an ASCII * for everyone."));
    }
}
