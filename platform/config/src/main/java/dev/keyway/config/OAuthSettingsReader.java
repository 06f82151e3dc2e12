package dev.keyway.config;

import dev.keyway.common.JsonFields;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.catalog.Scopes;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;

/** Reads the OAuth keys under {@code auth}. A key that is not set there is taken from the preset. */
final class OAuthSettingsReader {
    /** Keyway sets these itself, and a flow's safety rests on them. */
    private static final Set<String> OWN_PARAMETERS = Set.of(
            "response_type",
            "response_mode",
            "grant_type",
            "client_id",
            "client_secret",
            "redirect_uri",
            "state",
            "nonce",
            "scope",
            "code_challenge",
            "code_challenge_method");

    /** A preset's endpoints belong to its token URL: tokens from another must not be sent to them. */
    private static final Set<String> WITH_TOKEN_URL =
            Set.of("issuer", "issuer_aliases", "device_authorization_url", "revocation_url");

    private final YamlSection auth;
    private final Optional<JsonFields> preset;
    private final URI url;

    private OAuthSettingsReader(YamlSection auth, Optional<JsonFields> preset, URI url) {
        this.auth = auth;
        this.preset = preset;
        this.url = url;
    }

    static OAuthSettings read(
            YamlSection auth, URI url, ProviderPresets presets, boolean hasHeaders, LocalFiles files) {
        return new OAuthSettingsReader(
                        auth,
                        auth.optional("provider", ValueParsers.oneOf(presets.names()))
                                .map(presets::get),
                        url)
                .settings(
                        hasHeaders,
                        auth.optional("assertion_file", files::resolve)
                                .map(Path::toString)
                                .orElse(null));
    }

    /** Checks a preset by reading it as a connection would. Sample values stand for what only a connection can give. */
    static void check(YamlSection preset) {
        JsonFields samples =
                new JsonFields(JsonNode.from(Map.of("issuer", "https://issuer.example", "tenant", "tenant")));
        new OAuthSettingsReader(preset, Optional.of(samples), URI.create("https://upstream.example"))
                .settings(false, null);
    }

    private OAuthSettings settings(boolean hasHeaders, @Nullable String assertionFile) {
        OutboundGrantType grant =
                value("grant", ValueParsers.word(OutboundGrantType.class)).orElse(OutboundGrantType.AUTHORIZATION_CODE);
        value("tenant", ValueParsers::path);
        return new OAuthSettings(
                grant,
                endpoints(),
                client(),
                asking(grant),
                upkeep(),
                value("username", ValueParsers::text).orElse(null),
                assertionFile,
                hasHeaders);
    }

    private OAuthSettings.Endpoints endpoints() {
        return new OAuthSettings.Endpoints(
                url("issuer"),
                list("issuer_aliases").orElse(List.of()),
                url("authorization_url"),
                url("token_url"),
                url("device_authorization_url"),
                url("revocation_url"),
                url("resource_metadata_url"));
    }

    private OAuthSettings.Identity client() {
        return new OAuthSettings.Identity(
                value("client_id", ValueParsers::text).orElse(null),
                value("token_endpoint_auth_method", ValueParsers.word(ClientAuthMethod.class))
                        .orElse(null),
                is("basic_encoding", "raw"),
                value("private_key_id", ValueParsers::text).orElse(null),
                is("assertion_audience", "token_url") || is("assertion_audience", "endpoint"), // for an older connector
                is("assertion_audience", "endpoint"),
                url("redirect_uri"),
                url("client_metadata_url"));
    }

    private OAuthSettings.Asking asking(OutboundGrantType grant) {
        // A preset's scopes and parameters are those of a person's sign-in.
        boolean person = grant.needsPerson();
        Optional<Object> resource = value("resource", OAuthSettingsReader::resource);
        return new OAuthSettings.Asking(
                list("scopes")
                        .filter(any -> person || auth.has("scopes"))
                        .map(Scopes::split)
                        .orElse(null),
                list("added_scopes")
                        .filter(any -> person || auth.has("added_scopes"))
                        .map(Scopes::split)
                        .orElse(List.of()),
                is("scope_separator", "comma") ? "," : " ",
                !resource.equals(Optional.of(false)),
                resource.filter(String.class::isInstance).map(Object::toString).orElse(null),
                value("audience", ValueParsers::text).orElse(null),
                parameters(grant.has(OutboundGrantType.Trait.USES_AUTHORIZATION_ENDPOINT)),
                value("pkce", ValueParsers.word(OAuthSettings.Pkce.class)).orElse(null),
                value("dpop", ValueParsers::flag).orElse(null),
                is("subject_token_type", "id_token"));
    }

    private OAuthSettings.Upkeep upkeep() {
        return new OAuthSettings.Upkeep(
                declared("refresh_max_lifetime", Duration.class).orElse(null),
                declared("auto_refresh", Boolean.class).orElseThrow(),
                declared("store_tokens", Boolean.class).orElseThrow(),
                value("offline_scope", ValueParsers::text).orElse(null),
                value("service_account", ValueParsers::text).orElse(null),
                list("dead_grant_errors").orElse(List.of()),
                list("transient_errors").orElse(List.of()),
                value("revocation_scope", ValueParsers.word(OAuthSettings.RevocationScope.class))
                        .orElse(null));
    }

    private Map<String, String> parameters(boolean withPresets) {
        Map<String, String> parameters = new TreeMap<>();
        preset.filter(any -> withPresets)
                .flatMap(fields -> fields.object("authorization_params"))
                .ifPresent(given -> given.node()
                        .entries()
                        .forEach(entry -> parameters.put(
                                entry.getKey(), fill(entry.getValue().coerceStringValue()))));
        readParameters(auth, parameters);
        return parameters;
    }

    /** Lays the section's {@code authorization_params} over a preset's, and returns their names. An empty value removes one. */
    static List<String> readParameters(YamlSection section, Map<String, String> parameters) {
        YamlSection own = section.section("authorization_params");
        for (String name : own.keys()) {
            if (OWN_PARAMETERS.contains(name)) {
                own.addError(
                        name,
                        "is a parameter that Keyway sets itself. Remove it, and use its own key if there is one.");
            }
            Optional<String> value = own.optional(name, ValueParsers::text);
            value.ifPresentOrElse(text -> parameters.put(name, text), () -> parameters.remove(name));
            if (value.isEmpty() && namesAPreset(section)) {
                own.keepBlank(name);
            }
        }
        return own.keys();
    }

    private static boolean namesAPreset(YamlSection section) {
        return section.keys().contains("provider");
    }

    private static Object resource(String text) {
        if (text.matches("(?i)[a-z][a-z0-9+.-]*:[!-\"$-~]+")) {
            return text;
        }
        try {
            return ValueParsers.flag(text);
        } catch (InvalidValueException e) {
            throw new InvalidValueException("must be an absolute URI without a #fragment, or false to send none.");
        }
    }

    private @Nullable URI url(String key) {
        return value(key, ValueParsers::url).orElse(null);
    }

    /** Whether a key that takes one of a few words has this one. */
    private boolean is(String key, String word) {
        return declared(key, String.class).filter(word::equals).isPresent();
    }

    /** Reads a key as settings.txt declares it. The default applies where the preset has no value either. */
    private <T> Optional<T> declared(String key, Class<T> type) {
        SettingParser<T> parser = SettingParser.of("connections[].auth." + key, type);
        return value(key, parser).or(parser::defaultValue);
    }

    private <T> Optional<T> value(String key, Function<String, T> parser) {
        if (auth.has(key)) {
            Optional<T> own = auth.optional(key, text -> parser.apply(fill(text)));
            // An empty value takes a preset's away, unless that says where the secret goes.
            if (!auth.isBlank(key) || !(key.equals("token_url") || key.equals("issuer"))) {
                if (auth.isBlank(key) && namesAPreset(auth)) {
                    auth.keepBlank(key);
                }
                return own;
            }
        }
        try {
            return presetFor(key)
                    .flatMap(fields -> fields.text(key))
                    .map(this::fill)
                    .map(parser);
        } catch (InvalidValueException e) {
            auth.addError(key, "from the preset " + e.getMessage());
            return Optional.empty();
        }
    }

    private Optional<List<String>> list(String key) {
        return auth.has(key)
                ? Optional.of(auth.list(key, ValueParsers::text))
                : presetFor(key).filter(fields -> fields.has(key)).map(fields -> fields.texts(key));
    }

    private Optional<JsonFields> presetFor(String key) {
        return preset.filter(fields -> !(WITH_TOKEN_URL.contains(key)
                && auth.has("token_url")
                && !auth.isBlank("token_url")
                && fields.has("token_url")));
    }

    /** Fills in <code>{url}</code>, <code>{issuer}</code> and <code>{tenant}</code>. */
    private String fill(String text) {
        String filled = text.replace("{url}", Urls.canonical(url));
        for (String key : List.of("issuer", "tenant")) {
            if (filled.contains("{" + key + "}")) {
                String value = auth.optional(key, ValueParsers::text)
                        .or(() -> preset.flatMap(fields -> fields.text(key)))
                        .orElseThrow(() -> new InvalidValueException("needs {" + key + "}. Set auth." + key + "."));
                filled = filled.replace("{" + key + "}", value.replaceFirst("/$", ""));
            }
        }
        return filled;
    }
}
