package dev.keyway.proxy.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.keyway.contracts.catalog.Glob;

/** Globs against the textbook's table of which start of a glob matches which start of a text. */
public final class GlobFuzzer {
    private GlobFuzzer() {}

    /** The input's lines are a glob, the start of a text, and its rest. */
    public static void fuzzerTestOneInput(byte[] input) {
        String[] lines = new String(input, UTF_8).split("\n", 3);
        if (lines.length < 3) {
            return;
        }
        String glob = lines[0];
        String text = lines[1] + lines[2];
        boolean exactly = matches(glob, text, false);
        boolean inAnyCase = matches(glob, text, true);
        assertEquals(exactly, Glob.matches(glob, text, false));
        assertEquals(inAnyCase, Glob.matches(glob, text, true));
        assertTrue(!exactly || Glob.matchesSomethingAfter(glob, lines[1]));
        assertTrue(inAnyCase || !Glob.matchesEverythingAfter(glob, lines[1]));
    }

    private static boolean matches(String glob, String text, boolean ignoreCase) {
        int[] letters =
                text.codePoints().map(letter -> fold(letter, ignoreCase)).toArray();
        boolean[] reached = new boolean[letters.length + 1];
        reached[0] = true;
        for (int wanted :
                glob.codePoints().map(letter -> fold(letter, ignoreCase)).toArray()) {
            boolean[] next = new boolean[reached.length];
            for (int end = 0; end < next.length; end++) {
                next[end] = wanted == '*'
                        ? reached[end] || (end > 0 && next[end - 1])
                        : end > 0 && reached[end - 1] && letters[end - 1] == wanted;
            }
            reached = next;
        }
        return reached[letters.length];
    }

    private static int fold(int letter, boolean ignoreCase) {
        return ignoreCase ? Character.toLowerCase(Character.toUpperCase(letter)) : letter;
    }
}
