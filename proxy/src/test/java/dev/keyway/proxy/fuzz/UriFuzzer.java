package dev.keyway.proxy.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.policy.filter.NameMatcher;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Optional;

/** Personas judge a URI as {@link URI} reads it. */
public final class UriFuzzer {
    private static final List<String> PUBLIC =
            List.of("file:///public/", "https://example.com/public/", "db://host/public/");

    private UriFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String uri = new String(input, UTF_8);
        var unused = allows(ItemKind.TEMPLATE, uri, "*", "*secret");
        readByJava(uri).ifPresent(read -> assertJudgedAs(uri, read));
    }

    /** Without user and query, and decoded. Empty if it is no absolute URI. */
    public static Optional<String> readByJava(String text) {
        try {
            URI uri = new URI(text).normalize();
            if (!uri.isAbsolute() || uri.isOpaque()) {
                return Optional.ofNullable(uri.getScheme()).map(scheme -> scheme + ":" + uri.getSchemeSpecificPart());
            }
            String server = uri.getHost() == null
                    ? uri.getAuthority()
                    : uri.getHost() + (uri.getPort() < 0 ? "" : ":" + uri.getPort());
            return Optional.of(uri.getScheme() + "://" + requireNonNullElse(server, "") + uri.getPath());
        } catch (URISyntaxException refused) {
            return Optional.empty();
        }
    }

    /** Denying what a parser reads denies the URI, and a URI that a folder's glob allows is read as within that folder. */
    public static void assertJudgedAs(String uri, String read) {
        assertFalse(allows(ItemKind.RESOURCE, uri, "*", read), () -> uri + " gets past a deny of " + read);
        for (String folder : PUBLIC) {
            assertTrue(
                    read.startsWith(folder) || !allows(ItemKind.RESOURCE, uri, folder + "*", "none"),
                    () -> uri + " is read as " + read);
        }
    }

    /** For a subject with one persona of these two globs, less the connection's prefix. */
    public static boolean allows(ItemKind kind, String name, String allow, String deny) {
        Persona persona = new Persona("p", List.of("*"), List.of("c__" + allow), List.of("c__" + deny));
        return NameMatcher.allows(new AccessGlobs(List.of(), List.of(persona)), kind, "c", name);
    }
}
