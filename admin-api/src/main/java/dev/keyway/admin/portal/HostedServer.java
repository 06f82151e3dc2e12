package dev.keyway.admin.portal;

import dev.keyway.contracts.catalog.AuthMode;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** A vendor's MCP server in the gallery, from keyway/gallery.txt. The preset and the page for keys may be empty. */
public record HostedServer(
        String name,
        String title,
        String about,
        String url,
        SignIn signIn,
        String preset,
        String keyUrl,
        String source) {
    public enum SignIn {
        OAUTH(AuthMode.USER_OAUTH),
        /** An admin must register an OAuth client at the vendor. */
        OAUTH_CLIENT(AuthMode.USER_OAUTH),
        KEY(AuthMode.USER_KEY),
        NONE(AuthMode.NONE);

        private final AuthMode mode;

        SignIn(AuthMode mode) {
            this.mode = mode;
        }
    }

    private static final List<String> TONES = List.of("accent", "violet", "good", "warn");

    public static final List<HostedServer> ALL = ResourceTable.rows("gallery.txt").stream()
            .map(row -> new HostedServer(
                    row.get(0),
                    row.get(1),
                    row.get(2),
                    row.get(3),
                    SignIn.valueOf(row.get(4).toUpperCase(Locale.ROOT)),
                    row.get(5),
                    row.get(6),
                    row.get(7)))
            .toList();

    static Optional<HostedServer> named(String name) {
        return ALL.stream().filter(server -> server.name.equals(name)).findFirst();
    }

    public AuthMode mode() {
        return signIn.mode;
    }

    /** A class of the style sheet, for the colour of its initial. */
    public String tone() {
        return TONES.get(Math.floorMod(name.hashCode(), TONES.size()));
    }
}
