package dev.keyway.contracts.catalog;

/** Patterns in which {@code *} stands for any run of characters, and nothing else is special. */
public final class Glob {
    private Glob() {}

    /** Each piece between stars is found at its first place, so no text can make this backtrack. */
    public static boolean matches(String glob, String text, boolean ignoreCase) {
        int star = glob.indexOf('*');
        if (star < 0) {
            return ignoreCase ? glob.equalsIgnoreCase(text) : glob.equals(text);
        }
        if (!text.regionMatches(ignoreCase, 0, glob, 0, star)) {
            return false;
        }
        int at = star;
        for (int next = glob.indexOf('*', star + 1); next >= 0; star = next, next = glob.indexOf('*', star + 1)) {
            int piece = next - star - 1;
            while (at + piece <= text.length() && !text.regionMatches(ignoreCase, at, glob, star + 1, piece)) {
                at++;
            }
            at += piece;
        }
        int tail = glob.length() - star - 1;
        return text.length() - tail >= at && text.regionMatches(ignoreCase, text.length() - tail, glob, star + 1, tail);
    }

    /** Whether some text that starts like this matches. */
    public static boolean matchesSomethingAfter(String glob, String prefix) {
        int star = glob.indexOf('*');
        return glob.startsWith(prefix) || (star >= 0 && prefix.startsWith(glob.substring(0, star)));
    }

    /** Whether all text that starts like this matches. */
    public static boolean matchesEverythingAfter(String glob, String prefix) {
        return glob.endsWith("*") && matches(glob, prefix, true);
    }
}
