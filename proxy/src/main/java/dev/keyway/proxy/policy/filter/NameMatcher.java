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

    public static boolean allows(AccessGlobs globs, ItemKind kind, String connection, String name) {
        String written = Route.qualify(connection, name);
        if (globs.firstDeny(written).isPresent() || globs.firstAllow(written).isEmpty()) {
            return false;
        }
        if (!globs.restrictsAnything()) {
            return true;
        }
        if (ambiguity(globs, kind, connection, name).isPresent()) {
            return false;
        }
        if (!kind.isUri()) {
            String stripped = name.strip();
            return stripped.equals(name)
                    || globs.firstDeny(Route.qualify(connection, stripped)).isEmpty();
        }
        ResourceUri uri = uri(kind, name);
        return allowsAnythingAfter(globs, Route.qualify(connection, uri.prefix()))
                || (!forbidsASpelling(globs, connection, uri) && allowsWithoutQuery(globs, connection, written, uri));
    }

    /** Why the name cannot be judged. It need not be, if the globs allow every name of its connection, or every URI of its scheme. */
    static Optional<String> ambiguity(AccessGlobs globs, ItemKind kind, String connection, String name) {
        if (!kind.isUri()) {
            return ResourceUri.hasControls(name) && !allowsAnythingAfter(globs, Route.qualify(connection, ""))
                    ? Optional.of("It has a control character, which servers read differently.")
                    : Optional.empty();
        }
        ResourceUri uri = uri(kind, name);
        return allowsAnythingAfter(globs, Route.qualify(connection, uri.prefix()))
                ? Optional.empty()
                : uri.ambiguity().map(what -> "It has " + what + ", which URL parsers read differently.");
    }

    private static ResourceUri uri(ItemKind kind, String name) {
        return kind == ItemKind.TEMPLATE ? ResourceUri.ofTemplate(name) : ResourceUri.of(name);
    }

    private static boolean allowsAnythingAfter(AccessGlobs globs, String prefix) {
        String lower = prefix.toLowerCase(Locale.ROOT);
        return globs.firstAllow(glob -> glob.endsWith("*") && Glob.matches(glob, prefix, false))
                        .isPresent()
                && globs.firstDeny(glob -> Glob.matchesSomethingAfter(
                                ResourceUri.decode(glob).toLowerCase(Locale.ROOT), lower))
                        .isEmpty();
    }

    /** The glob is tried decoded too, so that it does not matter which characters it escapes. Some file systems also compose accents. */
    private static boolean forbidsASpelling(AccessGlobs globs, String connection, ResourceUri uri) {
        List<String> spellings = uri.spellings().stream()
                .map(one -> Route.qualify(connection, one))
                .toList();
        return globs.firstDeny(glob -> {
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
    private static boolean allowsWithoutQuery(AccessGlobs globs, String connection, String written, ResourceUri uri) {
        return !uri.hasQueryOrFragment()
                || globs.firstAllow(glob -> Glob.matches(glob, written, false)
                                && Glob.matches(
                                        ResourceUri.ofTemplate(glob).withoutQuery(),
                                        Route.qualify(connection, uri.withoutQuery()),
                                        false))
                        .isPresent();
    }
}
