package dev.keyway.proxy.jsonrpc;

import dev.keyway.common.rule.RedactionPattern;
import java.util.HexFormat;

/** Tools often put JSON inside a string. This lets a search see such text with its own escapes decoded too. */
public final class NestedEscapes {
    /** Gives each place at which it finds something in the text. */
    public interface Search {
        void in(String text, RedactionPattern.Matches found);
    }

    private static final int MOST_LEVELS = 3;
    private static final String LETTERS = "\"\\/bfnrt";
    private static final String MEANINGS = "\"\\/\b\f\n\r\t";

    private NestedEscapes() {}

    /** Searches the text and each decoding of it. Places are those in the text, and may overlap. */
    public static void search(String text, Search search, RedactionPattern.Matches found) {
        search(text, search, found, MOST_LEVELS);
    }

    private static void search(String text, Search search, RedactionPattern.Matches found, int levels) {
        search.in(text, found);
        if (levels == 0 || text.indexOf('\\') < 0) {
            return;
        }
        StringBuilder decoded = new StringBuilder(text.length());
        int[] origin = new int[text.length() + 1];
        for (int at = 0; at < text.length(); ) {
            origin[decoded.length()] = at;
            at += decodeOne(text, at, decoded);
        }
        origin[decoded.length()] = text.length();
        if (decoded.length() < text.length()) {
            search(decoded.toString(), search, (start, end) -> found.add(origin[start], origin[end]), levels - 1);
        }
    }

    /** Returns how many characters it has read. */
    private static int decodeOne(String text, int at, StringBuilder decoded) {
        boolean escape = text.charAt(at) == '\\' && at + 1 < text.length();
        int letter = escape ? LETTERS.indexOf(text.charAt(at + 1)) : -1;
        if (letter >= 0) {
            decoded.append(MEANINGS.charAt(letter));
            return 2;
        }
        if (escape
                && text.charAt(at + 1) == 'u'
                && at + 6 <= text.length()
                && text.subSequence(at + 2, at + 6).chars().allMatch(HexFormat::isHexDigit)) {
            decoded.append((char) HexFormat.fromHexDigits(text, at + 2, at + 6));
            return 6;
        }
        decoded.append(text.charAt(at));
        return 1;
    }
}
