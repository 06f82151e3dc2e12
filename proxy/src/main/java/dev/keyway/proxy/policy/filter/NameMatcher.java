package dev.keyway.proxy.policy.filter;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Glob;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.ItemKind;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Holds a tool's, prompt's or resource's name to a subject's globs. Upstreams may read a name more loosely than it is written. */
public final class NameMatcher {
    private NameMatcher() {}

    public static boolean allows(AccessGlobs rules, ItemKind kind, String connection, String name) {
        String written = Route.qualify(connection, name);
        if (rules.firstDeny(written).isPresent() || rules.firstAllow(written).isEmpty()) {
            return false;
        }
        if (!rules.restrictsAnything()) {
            return true;
        }
        if (ambiguity(rules, kind, connection, name).isPresent()) {
            return false;
        }
        if (!kind.isUri()) {
            String stripped = name.strip();
            return stripped.equals(name)
                    || rules.firstDeny(Route.qualify(connection, stripped)).isEmpty();
        }
        ResourceUri uri = uri(kind, name);
        return allowsAnythingAfter(rules, Route.qualify(connection, uri.prefix()))
                || (!forbidsASpelling(rules, connection, uri) && allowsWithoutQuery(rules, connection, written, uri));
    }

    /** Why the name cannot be judged. It need not be, if the globs allow every name of its connection, or every URI of its scheme. */
    static Optional<String> ambiguity(AccessGlobs rules, ItemKind kind, String connection, String name) {
        if (!kind.isUri()) {
            return ResourceUri.hasControls(name) && !allowsAnythingAfter(rules, Route.qualify(connection, ""))
                    ? Optional.of("It has a control character, which servers read differently.")
                    : Optional.empty();
        }
        ResourceUri uri = uri(kind, name);
        return allowsAnythingAfter(rules, Route.qualify(connection, uri.prefix()))
                ? Optional.empty()
                : uri.ambiguity().map(what -> "It has " + what + ", which URL parsers read differently.");
    }

    private static ResourceUri uri(ItemKind kind, String name) {
        return kind == ItemKind.TEMPLATE ? ResourceUri.ofTemplate(name) : ResourceUri.of(name);
    }

    private static boolean allowsAnythingAfter(AccessGlobs rules, String prefix) {
        String lower = prefix.toLowerCase(Locale.ROOT);
        return rules.firstAllow(glob -> glob.endsWith("*") && Glob.matches(glob, prefix, false))
                        .isPresent()
                && rules.firstDeny(glob -> Glob.matchesSomethingAfter(
                                ResourceUri.decode(glob).toLowerCase(Locale.ROOT), lower))
                        .isEmpty();
    }

    /** The glob is tried decoded too, so that it does not matter which characters it escapes. Some file systems also compose accents. */
    private static boolean forbidsASpelling(AccessGlobs rules, String connection, ResourceUri uri) {
        List<String> spellings = uri.spellings().stream()
                .map(one -> Route.qualify(connection, one))
                .toList();
        return rules.firstDeny(glob -> {
                    String decoded = ResourceUri.decode(glob);
                    return spellings.stream()
                            .anyMatch(one -> Glob.matches(glob, one, true)
                                    || Glob.matches(decoded, one, true)
                                    || Glob.matches(composed(decoded), composed(one), true));
                })
                .isPresent();
    }

    private static String composed(String text) {
        return Normalizer.normalize(text, Normalizer.Form.NFC);
    }

    /** So that {@code *.txt} does not allow {@code a.key?.txt}. */
    private static boolean allowsWithoutQuery(AccessGlobs rules, String connection, String written, ResourceUri uri) {
        return !uri.hasQueryOrFragment()
                || rules.firstAllow(glob -> Glob.matches(glob, written, false)
                                && Glob.matches(
                                        ResourceUri.ofTemplate(glob).withoutQuery(),
                                        Route.qualify(connection, uri.withoutQuery()),
                                        false))
                        .isPresent();
    }
}
