package dev.keyway.common.rule;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** Remembers what a text compiles to. A hit takes no lock. The texts come from the catalog, and from drafts. */
final class CompiledTexts<T> {
    private static final int MOST = 5000;

    private final Map<String, T> known = new ConcurrentHashMap<>();
    private final Function<String, T> compiler;

    CompiledTexts(Function<String, T> compiler) {
        this.compiler = compiler;
    }

    T get(String text) {
        T compiled = known.get(text);
        if (compiled == null) {
            compiled = compiler.apply(text);
            if (known.size() >= MOST) {
                known.clear();
            }
            known.put(text, compiled);
        }
        return compiled;
    }
}
