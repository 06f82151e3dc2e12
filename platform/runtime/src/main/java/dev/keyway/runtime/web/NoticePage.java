package dev.keyway.runtime.web;

import java.util.List;
import java.util.stream.Stream;

/** A page that says one thing, and how to go on. The advice is the next step in words, or empty. */
public record NoticePage(
        boolean good, String title, String text, List<Fact> facts, String advice, List<Action> actions) {
    /** A link, most often to a path of Keyway. */
    public record Action(String label, String path) {}

    public record Fact(String label, String value) {}

    public static NoticePage success(String title, String text) {
        return new NoticePage(true, title, text, List.of(), "", List.of());
    }

    public static NoticePage failure(String title, String text) {
        return new NoticePage(false, title, text, List.of(), "", List.of());
    }

    public NoticePage with(String label, String value) {
        return new NoticePage(
                good,
                title,
                text,
                Stream.concat(facts.stream(), Stream.of(new Fact(label, value))).toList(),
                advice,
                actions);
    }

    public NoticePage advising(String nextStep) {
        return new NoticePage(good, title, text, facts, nextStep, actions);
    }

    /** The first link is the main one. */
    public NoticePage then(String label, String path) {
        return new NoticePage(
                good,
                title,
                text,
                facts,
                advice,
                Stream.concat(actions.stream(), Stream.of(new Action(label, path)))
                        .toList());
    }
}
