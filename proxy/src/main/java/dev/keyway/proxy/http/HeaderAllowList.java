package dev.keyway.proxy.http;

import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.Iterator;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/** Lets headers pass by their names. Nearly every message has the same few, so it remembers its verdicts. */
public final class HeaderAllowList {
    private static final int SLOT_BITS = 8;
    private static final int LONGEST_REMEMBERED = 64;
    private static final Set<String> ABOUT_ONE_HOP = Set.of(
            "connection",
            "keep-alive",
            "transfer-encoding",
            "content-length",
            "date",
            "x-request-id",
            "x-content-type-options");

    /** A reply's headers that mean something beyond the connection that it came on. */
    public static final HeaderAllowList END_TO_END = new HeaderAllowList(name -> !ABOUT_ONE_HOP.contains(name));

    private record Verdict(AsciiString name, boolean passes) {}

    /** By the name's hash. Threads and names may overwrite each other's, which only costs a miss. */
    private final Verdict[] verdicts = new Verdict[1 << SLOT_BITS];

    private final Predicate<String> rule;

    /** The rule is given names in lower case. */
    public HeaderAllowList(Predicate<String> rule) {
        this.rule = rule;
    }

    public void copy(HttpHeaders from, HttpHeaders to) {
        each(from, to::add);
    }

    /** Gives each header that passes, as its name and value. */
    public void each(HttpHeaders from, BiConsumer<CharSequence, CharSequence> taker) {
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = from.iteratorCharSequence(); all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            if (passes(AsciiString.of(header.getKey()))) {
                taker.accept(header.getKey(), header.getValue());
            }
        }
    }

    private boolean passes(AsciiString name) {
        // The hash's low bits say little about a name, so its high ones are taken, after a mixing.
        int slot = (name.hashCode() * 0x9E3779B9) >>> (Integer.SIZE - SLOT_BITS);
        Verdict known = verdicts[slot];
        if (known == null || !known.name().equals(name)) {
            known = new Verdict(name, rule.test(name.toString().toLowerCase(Locale.ROOT)));
            if (name.length() <= LONGEST_REMEMBERED) {
                verdicts[slot] = known;
            }
        }
        return known.passes();
    }
}
