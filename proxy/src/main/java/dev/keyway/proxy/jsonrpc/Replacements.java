package dev.keyway.proxy.jsonrpc;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Places in one text, and what is to stand in each. Places that overlap become one, with the replacement of the first. */
public final class Replacements {
    private record Span(int start, int end, String replacement) {}

    private final List<Span> spans = new ArrayList<>(0);

    public void add(int start, int end, String replacement) {
        spans.add(new Span(start, end, replacement));
    }

    public String applyTo(String text) {
        if (spans.isEmpty()) {
            return text;
        }
        spans.sort(Comparator.comparingInt(Span::start));
        StringBuilder replaced = new StringBuilder(text.length());
        int done = 0;
        for (Span span : spans) {
            if (span.start() >= done) {
                replaced.append(text, done, span.start()).append(span.replacement());
            }
            done = Math.max(done, span.end());
        }
        return replaced.append(text, done, text.length()).toString();
    }
}
