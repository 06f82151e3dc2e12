package dev.keyway.runtime.config;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.auth.InboundGrants;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.net.RedirectUris;
import dev.keyway.runtime.web.Fields;
import java.net.URI;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;

/** The MCP clients that an admin registers, in the file or through the API. */
public final class ClientEntries {
    private ClientEntries() {}

    /** Throws a {@link ConfigException} with every fault. Without an id in the URL or the body, one is made. */
    public static ClientEntry read(Fields json, Optional<String> id, Set<String> routes) {
        return Document.read(json, entry -> {
            entry.ignore(List.of("source", "created_at", "warnings"));
            require(
                    entry,
                    "client_secret",
                    entry.has("client_secret") || !entry.keys().contains("client_secret"),
                    "cannot be removed. Send a new one to replace it, or leave the key out to keep it.");
            String given = entry.get(
                    "client_id",
                    Values::name,
                    id.orElseGet(() -> UUID.randomUUID().toString()));
            if (!id.orElse(given).equals(given)) {
                entry.fault(
                        "client_id",
                        "differs from the one in the URL, and cannot be changed. Add a new client instead.");
            }
            return read(entry, given, routes::contains);
        });
    }

    /** A file's routes may be added through the API later, so their names are not checked. */
    static List<ClientEntry> read(Section top) {
        Set<String> ids = new HashSet<>();
        return top.sections("clients").stream()
                .map(entry -> {
                    ClientEntry client = read(entry, CatalogEntries.newName(entry, "client_id", ids), slug -> true);
                    if (client.authMethod().usesSecret() && !entry.has("client_secret")) {
                        entry.fault("client_secret", "is missing. Make one with: openssl rand -hex 32");
                    }
                    return client;
                })
                .toList();
    }

    private static ClientEntry read(Section entry, String id, Predicate<String> isRoute) {
        List<String> redirectUris = entry.list("redirect_uris", ClientEntries::redirectUri);
        List<String> grants = entry.has("grant_types")
                ? entry.list("grant_types", Values.oneOf(InboundGrants.ALL))
                : entry.has("redirect_uris")
                        ? List.of(InboundGrants.CODE, InboundGrants.REFRESH)
                        : List.of(InboundGrants.CLIENT_CREDENTIALS);
        boolean unattended =
                grants.contains(InboundGrants.CLIENT_CREDENTIALS) || grants.contains(InboundGrants.JWT_BEARER);
        Optional<Secret> secret = entry.optional("client_secret", Values::bearer);
        Optional<URI> keys = entry.optional("jwks_uri", Values::url);
        ClientAuthMethod method = entry.get(
                "token_endpoint_auth_method",
                Values.word(ClientAuthMethod.class),
                keys.isPresent()
                        ? ClientAuthMethod.PRIVATE_KEY_JWT
                        : unattended || secret.isPresent()
                                ? ClientAuthMethod.CLIENT_SECRET_BASIC
                                : ClientAuthMethod.NONE);
        List<String> routes = entry.restriction("routes", Values::name);

        require(
                entry,
                "redirect_uris",
                !grants.contains(InboundGrants.CODE) || !redirectUris.isEmpty(),
                "is missing, and the grant authorization_code needs one.");
        require(
                entry,
                "token_endpoint_auth_method",
                !unattended || method != ClientAuthMethod.NONE,
                "cannot be none for a client that gets tokens without a person.");
        require(
                entry,
                "client_secret",
                secret.isEmpty() || method.usesSecret(),
                "is not used by this token_endpoint_auth_method. Remove one of the two.");
        require(
                entry,
                "jwks_uri",
                keys.isPresent() == (method == ClientAuthMethod.PRIVATE_KEY_JWT),
                "goes with private_key_jwt, and only with that.");
        require(
                entry,
                "routes",
                !grants.contains(InboundGrants.CLIENT_CREDENTIALS) || !routes.isEmpty(),
                "is missing. Name the routes that this machine client may use.");
        routes.stream()
                .filter(isRoute.negate())
                .forEach(slug -> entry.fault("routes", "no route is named \"" + slug + "\". Add it first."));
        return new ClientEntry(
                id,
                Texts.line(entry.get("client_name", Values::text, id), 100),
                redirectUris,
                grants,
                method,
                secret.orElse(null),
                keys.orElse(null),
                routes,
                entry.guard("groups", GroupNames::require),
                entry.get("dpop_bound_access_tokens", Values::flag, false));
    }

    private static void require(Section entry, String key, boolean holds, String otherwise) {
        if (!holds) {
            entry.fault(key, otherwise);
        }
    }

    private static String redirectUri(String text) {
        RedirectUris.fault(text).ifPresent(fault -> {
            throw new BadValue(fault + ".");
        });
        return text;
    }
}
