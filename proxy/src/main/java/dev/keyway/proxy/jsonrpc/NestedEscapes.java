package dev.keyway.proxy.jsonrpc;

import dev.keyway.common.rule.RedactionPattern;
import io.micronaut.core.util.SupplierUtil;
import java.util.HexFormat;
import java.util.function.Supplier;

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
        for (int at = 0; at < text.length(); ) {
            int escape = text.indexOf('\\', at);
            int end = escape < 0 ? text.length() : escape;
            decoded.append(text, at, end);
            at = escape < 0 ? end : end + decodeOne(text, end, decoded);
        }
        if (decoded.length() < text.length()) {
            Supplier<int[]> origins = SupplierUtil.memoized(() -> origins(text, decoded.length()));
            search(
                    decoded.toString(),
                    search,
                    (start, end) -> found.add(origins.get()[start], origins.get()[end]),
                    levels - 1);
        }
    }

    /** Where each decoded character began. It takes four times the text's memory, so it is made only for a text in which something is found. */
    private static int[] origins(String text, int decodedLength) {
        int[] origins = new int[decodedLength + 1];
        StringBuilder one = new StringBuilder();
        for (int i = 0; i < decodedLength; i++, one.setLength(0)) {
            origins[i + 1] = origins[i] + decodeOne(text, origins[i], one);
        }
        return origins;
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
