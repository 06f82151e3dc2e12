package dev.keyway.common;

import java.util.regex.Pattern;

/** Makes text from outside fit to store, log and show. */
public final class SafeText {
    private static final Pattern UNPRINTABLE =
            Pattern.compile("[\\p{Cc}\\p{Cs}\\p{Zl}\\p{Zp}\\u202a-\\u202e\\u2066-\\u2069]");

    private SafeText() {}

    /** One line of at most so many characters, without control characters or direction overrides. */
    public static String singleLine(String text, int limit) {
        String cut = text.length() > limit ? text.substring(0, limit - 1) + "…" : text;
        return (isPlain(cut) ? cut : UNPRINTABLE.matcher(cut).replaceAll(" ")).strip();
    }

    public static boolean isPrintable(String text) {
        return !UNPRINTABLE.matcher(text).find();
    }

    /** Whether it is all printable ASCII, which is much quicker to tell. */
    public static boolean isPlain(String text) {
        for (int i = 0; i < text.length(); i++) {
            char one = text.charAt(i);
            if (one < ' ' || one > '~') {
                return false;
            }
        }
        return true;
    }
}
