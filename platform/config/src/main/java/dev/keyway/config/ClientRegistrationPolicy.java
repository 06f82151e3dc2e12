package dev.keyway.config;

import dev.keyway.common.net.Urls;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * Which MCP clients may come without an admin.
 *
 * @param allowedHosts host names, {@code *.domain}s and private {@code scheme:}s; empty for any
 * @param unusedTtl how long a client that nobody has approved is remembered
 */
public record ClientRegistrationPolicy(
        boolean dcr,
        boolean cimd,
        List<String> allowedHosts,
        @SettingKey("unused_client_ttl") Duration unusedTtl,
        boolean advertiseIss) {
    static ClientRegistrationPolicy read(YamlSection oauth) {
        return new SettingsBinder(oauth, "oauth")
                .with("allowedHosts", () -> oauth.allowList("allowed_hosts", ClientRegistrationPolicy::entry))
                .bind(ClientRegistrationPolicy.class);
    }

    /** For a redirect URI or a metadata document's URL. {@code localhost} stands for every loopback host. */
    public boolean allows(String uri) {
        Optional<URI> web = Urls.http(uri);
        String name =
                web.map(URI::getHost).orElse(uri.replaceFirst("(?s):.*", ":")).toLowerCase(Locale.ROOT);
        return allowedHosts.isEmpty()
                || allowedHosts.stream()
                        .anyMatch(allowed ->
                                allowed.startsWith("*.") ? name.endsWith(allowed.substring(1)) : name.equals(allowed))
                || (allowedHosts.contains("localhost")
                        && web.filter(Urls::isLoopback).isPresent());
    }

    private static String entry(String text) {
        if (!text.matches("(\\*\\.)?[A-Za-z0-9.-]+|[A-Za-z][A-Za-z0-9.+-]*:")) {
            throw new InvalidValueException(
                    "must hold host names (claude.ai, \"*.example.com\", localhost) or app schemes (\"cursor:\"), without a path or port.");
        }
        return text.toLowerCase(Locale.ROOT);
    }
}
