package dev.keyway.runtime.web;

import io.micronaut.core.annotation.Nullable;

/** A page that says one thing, and may offer one way on. */
public record NoticePage(
        boolean good, String title, String text, @Nullable Action action) {
    /** A link, most often to a path of Keyway. */
    public record Action(String label, String path) {}

    public static NoticePage success(String title, String text) {
        return new NoticePage(true, title, text, null);
    }

    public static NoticePage failure(String title, String text) {
        return new NoticePage(false, title, text, null);
    }

    public NoticePage then(String label, String path) {
        return new NoticePage(good, title, text, new Action(label, path));
    }
}
