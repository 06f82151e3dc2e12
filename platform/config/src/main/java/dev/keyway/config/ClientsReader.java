package dev.keyway.config;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.common.net.RedirectUris;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.AuthAdminClient.ShownClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.auth.InboundGrantTypes;
import dev.keyway.contracts.auth.WorkloadIdentity;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import java.net.URI;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Predicate;

/** The MCP clients that an admin registers, in the file or through the API. */
public final class ClientsReader {
    private static final Function<String, ClientAuthMethod> METHOD = ValueParsers.word(ClientAuthMethod.class);

    private ClientsReader() {}

    /** For a new client. Throws a {@link ConfigException} with every fault. Without an id in the URL or the body, one is made. */
    public static ClientEntry read(JsonFields json, Optional<String> id, Set<String> routes) {
        return read(json, id, routes, Optional.empty());
    }

    /** The same for a change of the stored client. */
    public static ClientEntry readChange(JsonFields json, ShownClient stored, Set<String> routes) {
        return read(json, Optional.of(stored.clientId()), routes, Optional.of(stored));
    }

    private static ClientEntry read(
            JsonFields json, Optional<String> id, Set<String> routes, Optional<ShownClient> stored) {
        return YamlDocument.read(json, entry -> {
            entry.ignore(List.of("source", "created_at", "warnings"));
            String given = entry.get(
                    "client_id",
                    ClientsReader::id,
                    id.orElseGet(() -> UUID.randomUUID().toString()));
            if (!id.orElse(given).equals(given)) {
                entry.addError(
                        "client_id",
                        "differs from the one in the URL, and cannot be changed. Add a new client instead.");
            }
            return read(entry, given, routes::contains, stored);
        });
    }

    /** A file's routes may be added through the API later, so their names are not checked. */
    static List<ClientEntry> read(YamlSection top) {
        Set<String> ids = new HashSet<>();
        return top.sections("clients").stream()
                .map(entry -> {
                    ClientEntry client = read(entry, newId(entry, ids), slug -> true, Optional.empty());
                    if (client.authMethod().usesSecret() && !entry.has("client_secret")) {
                        entry.addError("client_secret", "is missing. Make one with: openssl rand -hex 32");
                    }
                    return client;
                })
                .toList();
    }

    /** Those of a whole catalog for the admin API. One without a secret keeps the one that it has. */
    static List<ClientEntry> submitted(YamlSection top, Predicate<String> isRoute, List<ShownClient> stored) {
        Set<String> ids = new HashSet<>();
        return top.sections("clients").stream()
                .map(entry -> {
                    String id = newId(entry, ids);
                    return read(
                            entry,
                            id,
                            isRoute,
                            stored.stream()
                                    .filter(client -> client.clientId().equals(id))
                                    .findFirst());
                })
                .toList();
    }

    private static String newId(YamlSection entry, Set<String> taken) {
        String id = entry.required("client_id", ClientsReader::id, "Choose a short one, such as nightly.")
                .orElse("");
        return CatalogReader.requireNew(entry, "client_id", id, taken);
    }

    private static ClientEntry read(
            YamlSection entry, String id, Predicate<String> isRoute, Optional<ShownClient> stored) {
        List<String> redirectUris = entry.list("redirect_uris", ClientsReader::redirectUri);
        WorkloadIdentity workload = entry.has("workload") ? WorkloadReader.read(entry.section("workload")) : null;
        List<String> grants = entry.has("grant_types")
                ? entry.list("grant_types", ValueParsers.oneOf(InboundGrantTypes.ALL))
                : workload != null
                        ? List.of(InboundGrantTypes.JWT_BEARER)
                        : entry.has("redirect_uris")
                                ? List.of(InboundGrantTypes.CODE, InboundGrantTypes.REFRESH)
                                : List.of(InboundGrantTypes.CLIENT_CREDENTIALS);
        boolean unattended = workload == null
                && (grants.contains(InboundGrantTypes.CLIENT_CREDENTIALS)
                        || grants.contains(InboundGrantTypes.JWT_BEARER));
        Optional<URI> keys = entry.optional("jwks_uri", ValueParsers::url);
        Optional<ClientAuthMethod> stated = entry.optional("token_endpoint_auth_method", METHOD);
        ClientAuthMethod method = stated.orElseGet(() -> keys.isPresent()
                ? ClientAuthMethod.PRIVATE_KEY_JWT
                : impliedMethod(entry, unattended, stored.filter(any -> workload == null)));
        Optional<Secret> secret = secret(entry, method);
        if (stated.isEmpty() && secret.isEmpty() && entry.document().isReadBy(Service.AUTH_SERVER)) {
            require(
                    entry,
                    "jwks_uri",
                    keys.isPresent() || !entry.keys().contains("jwks_uri"),
                    "is empty. Give it or its placeholder a value, or leave the key out.");
            require(
                    entry,
                    "jwks_uri",
                    keys.isPresent() || method != ClientAuthMethod.PRIVATE_KEY_JWT,
                    "is missing. Send it again. To make the client public, set token_endpoint_auth_method to none.");
        }
        List<String> routes = entry.allowList("routes", ValueParsers::name);

        require(
                entry,
                "redirect_uris",
                !grants.contains(InboundGrantTypes.CODE) || !redirectUris.isEmpty(),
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
                "workload",
                workload == null
                        || (method == ClientAuthMethod.NONE
                                && redirectUris.isEmpty()
                                && grants.equals(List.of(InboundGrantTypes.JWT_BEARER))),
                "is all that such a client authenticates with. Remove client_secret, jwks_uri, token_endpoint_auth_method, redirect_uris and grant_types.");
        require(
                entry,
                "routes",
                (workload == null && !grants.contains(InboundGrantTypes.CLIENT_CREDENTIALS)) || !routes.isEmpty(),
                "is missing. Name the routes that this machine client may use.");
        SettingsBinder declared = new SettingsBinder(entry, "clients[]");
        boolean pkceOptional = declared.value("pkce", String.class).equals("optional");
        require(
                entry,
                "pkce",
                !pkceOptional || method != ClientAuthMethod.NONE,
                "can be optional only for a confidential client. Give the client a client_secret or a jwks_uri.");
        // A route that the client names already may be gone, or yet to come.
        List<String> named = stored.map(ShownClient::routes).orElse(List.of());
        routes.stream()
                .filter(slug -> !isRoute.test(slug) && !named.contains(slug))
                .forEach(slug -> entry.addError("routes", "no route is named \"" + slug + "\". Add it first."));
        return new ClientEntry(
                id,
                SafeText.singleLine(entry.get("client_name", ValueParsers::text, id), 100),
                redirectUris,
                grants,
                method,
                secret.orElse(null),
                keys.orElse(null),
                routes,
                entry.denyList("groups", GroupNameSyntax::require),
                declared.value("dpop_bound_access_tokens", Boolean.class),
                pkceOptional,
                workload);
    }

    /** A secret cannot be read back, so a stored one is kept. No empty value and no key that is left out makes a client public. */
    private static ClientAuthMethod impliedMethod(YamlSection entry, boolean unattended, Optional<ShownClient> stored) {
        if (entry.keys().contains("client_secret")) {
            return ClientAuthMethod.CLIENT_SECRET_BASIC;
        }
        return stored.map(client -> METHOD.apply(client.tokenEndpointAuthMethod()))
                .filter(method -> method.usesSecret() || !unattended)
                .orElse(unattended ? ClientAuthMethod.CLIENT_SECRET_BASIC : ClientAuthMethod.NONE);
    }

    /** Only the auth-server needs its value. */
    private static Optional<Secret> secret(YamlSection entry, ClientAuthMethod method) {
        if (!method.usesSecret()
                || !entry.keys().contains("client_secret")
                || !entry.document().isReadBy(Service.AUTH_SERVER)) {
            return entry.optional("client_secret", ValueParsers::bearer);
        }
        require(
                entry,
                "client_secret",
                entry.has("client_secret") || !entry.document().isRequestBody(),
                "cannot be removed. Send a new one to replace it, or leave the key out to keep it.");
        return entry.required(
                "client_secret",
                ValueParsers::bearer,
                "Give it or its placeholder a value. For a public client, set token_endpoint_auth_method to none.");
    }

    private static void require(YamlSection entry, String key, boolean holds, String otherwise) {
        if (!holds) {
            entry.addError(key, otherwise);
        }
    }

    /** A name, or the URL of a metadata document that Keyway is not to fetch. */
    private static String id(String text) {
        if (!text.contains("://")) {
            return ValueParsers.name(text);
        }
        if (!text.matches("https?://[!-~]{1,490}") || Urls.http(text).isEmpty()) {
            throw new InvalidValueException(
                    "is not a usable URL. Write it exactly as the client sends it, without a user name or fragment.");
        }
        return text;
    }

    private static String redirectUri(String text) {
        RedirectUris.fault(text).ifPresent(fault -> {
            throw new InvalidValueException(fault + ".");
        });
        return text;
    }
}
