package dev.keyway.config;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.AwsSettings;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.catalog.IdentityHeader;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.catalog.UserKeySettings;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads one connection: its URL, its mode and its secrets. */
final class ConnectionReader {

    /** The keys that decide where a secret is sent, or whose it is. */
    private static final List<String> TARGET_KEYS = List.of(
            "provider",
            "tenant",
            "issuer",
            "token_url",
            "device_authorization_url",
            "revocation_url",
            "resource_metadata_url",
            "client_id",
            "username");

    /** The same, but part of the fingerprint only if they are set, so that stored secrets keep theirs. */
    private static final List<String> OPTIONAL_TARGET_KEYS = List.of("access_key_id", "sts_url");

    private final YamlSection auth;
    private final YamlSection tls;
    private final Optional<Connection> before;
    private final ConnectionSecretKeys secrets;
    private final LocalFiles files;

    private ConnectionReader(YamlSection entry, ConnectionEntry.Before before, LocalFiles files) {
        this.auth = entry.section("auth");
        this.tls = entry.section("tls");
        this.before = Optional.ofNullable(before.connection());
        this.secrets = new ConnectionSecretKeys(auth, tls, before.secretKeys());
        this.files = files;
    }

    static ConnectionEntry read(
            YamlSection entry, String name, ConnectionEntry.Before before, ProviderPresets presets, LocalFiles files) {
        URI url = entry.required("url", ValueParsers::url, "Set it to the upstream's MCP endpoint.")
                .orElse(URI.create("http://127.0.0.1"));
        return new ConnectionReader(entry, before, files).read(entry, name, url, presets);
    }

    private ConnectionEntry read(YamlSection entry, String name, URI url, ProviderPresets presets) {
        Optional<AuthMode> given = auth.optional("mode", ValueParsers.word(AuthMode.class));
        AuthMode family = given.orElse(AuthMode.USER_OAUTH);
        CredentialHeaders carriers = new CredentialHeaders(auth, family);
        UserKeySettings userKey = family == AuthMode.USER_KEY ? carriers.userKey() : null;
        IdentityHeader identity = carriers.identity(family, url);
        List<SecretHeader> headers = family == AuthMode.NONE ? List.of() : headers(carriers, family);
        boolean hasHeaders = secrets.has(ConnectionSecrets.HEADERS);
        OAuthSettings oauth = family.isOAuth() ? OAuthSettingsReader.read(auth, url, presets, hasHeaders, files) : null;
        AuthMode mode = oauth == null ? family : oauthMode(given, oauth.grant());
        AwsSettings aws = mode == AuthMode.AWS_SIGV4 ? AwsSettingsReader.read(auth, files.areAllowed()) : null;
        ConnectionTlsReader ownTls =
                ConnectionTlsReader.read(tls, url, before.map(Connection::tls).orElse(null), secrets, files);

        Secret clientSecret = null;
        Secret privateKey = null;
        Secret password = null;
        Secret assertion = null;
        if (oauth != null) {
            boolean preRegistered = oauth.client().id() != null;
            clientSecret = secrets.read(
                    ConnectionSecrets.CLIENT_SECRET,
                    Secret::new,
                    preRegistered && !auth.has(ConnectionSecrets.PRIVATE_KEY));
            privateKey = secrets.read(
                    ConnectionSecrets.PRIVATE_KEY,
                    ValueParsers::privateKey,
                    preRegistered && !auth.has(ConnectionSecrets.CLIENT_SECRET));
            password = secrets.read(
                    ConnectionSecrets.PASSWORD, Secret::new, oauth.grant().has(OutboundGrantType.Trait.USES_PASSWORD));
            assertion = secrets.read(
                    ConnectionSecrets.ASSERTION,
                    ValueParsers::headerValue,
                    oauth.grant().has(OutboundGrantType.Trait.USES_OWN_ASSERTION) && oauth.assertionFile() == null);
            check(oauth);
        }
        Secret secretAccessKey = aws == null ? null : secretAccessKey(aws);

        String target = target(url);
        if (!before.map(Connection::target).equals(Optional.of(target))) {
            secrets.refuseKept("must be sent again, because this change would send it somewhere new.");
        }
        boolean extraHeaders = hasHeaders && oauth == null && mode != AuthMode.HEADERS;
        return new ConnectionEntry(
                new Connection(
                        name,
                        url,
                        mode,
                        oauth,
                        userKey,
                        aws,
                        identity,
                        ownTls.settings(),
                        extraHeaders,
                        target,
                        handling(entry),
                        0,
                        false),
                new ConnectionSecrets(
                        target, headers, clientSecret, privateKey, password, assertion, secretAccessKey, ownTls.key()),
                entry.written(),
                secrets.present(),
                secrets.kept());
    }

    private String target(URI url) {
        JsonNode settings = auth.written();
        return new Secret(url
                        + Stream.concat(
                                        TARGET_KEYS.stream(),
                                        OPTIONAL_TARGET_KEYS.stream().filter(key -> settings.get(key) != null))
                                .map(key -> "\n"
                                        + Optional.ofNullable(settings.get(key))
                                                .map(JsonNode::coerceStringValue)
                                                .orElse(""))
                                .collect(Collectors.joining()))
                .hash();
    }

    static ProxySettings handling(YamlSection entry) {
        return new SettingsBinder(entry, "connections[]").bind(ProxySettings.class);
    }

    /** A grant that is a person's or nobody's implies the mode, and so does a preset. */
    private AuthMode oauthMode(Optional<AuthMode> given, OutboundGrantType grant) {
        AuthMode natural = grant.needsPerson() || grant.usesIdpTokens() ? AuthMode.USER_OAUTH : AuthMode.SHARED_OAUTH;
        if (given.isEmpty() && !auth.has("provider") && !auth.has("grant")) {
            auth.addError(
                    "mode",
                    "is missing. Set it to user-oauth, shared-oauth, user-key, keyway-jwt, aws-sigv4, headers or none.");
        }
        if (!grant.needsPerson() && given.orElse(natural) != natural) {
            auth.addError("mode", "must be " + natural.word() + " for the grant " + grant.word() + ".");
        }
        return given.orElse(natural);
    }

    private void check(OAuthSettings oauth) {
        boolean hasSecret = secrets.has(ConnectionSecrets.CLIENT_SECRET);
        boolean hasKey = secrets.has(ConnectionSecrets.PRIVATE_KEY);
        ClientAuthMethod method = oauth.client().authMethod();
        checkAssertion(oauth);
        boolean needsClient =
                !oauth.grant().needsPerson() && !oauth.grant().has(OutboundGrantType.Trait.USES_OWN_ASSERTION);
        if (oauth.client().id() == null && (hasSecret || hasKey || needsClient)) {
            auth.addError("client_id", "is missing. Register a client for Keyway at the provider, and set its id.");
        }
        require(
                !hasSecret || !hasKey,
                ConnectionSecrets.PRIVATE_KEY,
                "cannot stand beside client_secret. Keep one of the two.");
        require(
                hasKey || method != ClientAuthMethod.PRIVATE_KEY_JWT,
                ConnectionSecrets.PRIVATE_KEY,
                "is missing, and private_key_jwt needs it.");
        require(
                hasSecret || hasKey || !oauth.grant().has(OutboundGrantType.Trait.NEEDS_CONFIDENTIAL_CLIENT),
                ConnectionSecrets.CLIENT_SECRET,
                "is missing. The grant " + oauth.grant().word() + " needs it, or a private_key.");
        for (String key : List.of("username", ConnectionSecrets.PASSWORD)) {
            boolean present = key.equals("username") ? oauth.username() != null : secrets.has(key);
            require(
                    present == oauth.grant().has(OutboundGrantType.Trait.USES_PASSWORD),
                    key,
                    present
                            ? "applies only to the grant password. Remove it or set that grant."
                            : "is missing, and the grant password needs it.");
        }
    }

    private void require(boolean holds, String key, String otherwise) {
        if (!holds) {
            auth.addError(key, otherwise);
        }
    }

    private void checkAssertion(OAuthSettings oauth) {
        boolean inline = secrets.has(ConnectionSecrets.ASSERTION);
        boolean file = oauth.assertionFile() != null;
        if (oauth.grant().has(OutboundGrantType.Trait.USES_OWN_ASSERTION)) {
            require(
                    inline || file,
                    "assertion_file",
                    "is missing. The grant " + oauth.grant().word()
                            + " needs the file that holds Keyway's JWT, or the JWT itself as assertion.");
            require(
                    !inline || !file,
                    ConnectionSecrets.ASSERTION,
                    "cannot stand beside assertion_file. Keep one of the two.");
        } else {
            require(
                    !inline && !file,
                    inline ? ConnectionSecrets.ASSERTION : "assertion_file",
                    "applies only to the grant jwt_bearer. Remove it or set that grant.");
        }
    }

    private @Nullable Secret secretAccessKey(AwsSettings aws) {
        Secret key =
                secrets.read(ConnectionSecrets.SECRET_ACCESS_KEY, ValueParsers::headerValue, aws.accessKeyId() != null);
        require(
                secrets.has(ConnectionSecrets.SECRET_ACCESS_KEY) == (aws.accessKeyId() != null),
                ConnectionSecrets.SECRET_ACCESS_KEY,
                "goes with access_key_id. Set both, or neither.");
        return key;
    }

    private List<SecretHeader> headers(CredentialHeaders carriers, AuthMode mode) {
        YamlSection headers = auth.section(ConnectionSecrets.HEADERS);
        List<SecretHeader> read = carriers.fixed(headers);
        // The key that stood in for one kind of credential is not sent beside another.
        secrets.note(
                ConnectionSecrets.HEADERS,
                !headers.keys().isEmpty(),
                before.map(Connection::mode)
                        .filter(old -> old == mode || (old.isOAuth() && mode.isOAuth()))
                        .isPresent());
        require(
                mode != AuthMode.HEADERS || secrets.has(ConnectionSecrets.HEADERS),
                ConnectionSecrets.HEADERS,
                "is missing. Mode headers needs at least one, such as {Authorization: \"Bearer ${TOKEN}\"}.");
        return read;
    }
}
