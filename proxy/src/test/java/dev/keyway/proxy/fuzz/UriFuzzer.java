package dev.keyway.proxy.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.policy.RouteView;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Personas judge a URI as {@link URI} reads it. */
public final class UriFuzzer {
    private static final List<String> PUBLIC =
            List.of("file:///public/", "https://example.com/public/", "db://host/public/");
    private static final Connection CONNECTION = new Connection(
            "c",
            URI.create("http://127.0.0.1/mcp"),
            AuthMode.NONE,
            null,
            "",
            new ProxySettings(ProxySettings.Transport.AUTO, ProxySettings.Pinning.OFF, Duration.ZERO, 1),
            1);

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
        return new RouteView(Route.relay("c"), List.of(CONNECTION), null, new AccessGlobs(List.of(), List.of(persona)))
                .allows(kind, new RouteView.Item(CONNECTION, name));
    }
}
