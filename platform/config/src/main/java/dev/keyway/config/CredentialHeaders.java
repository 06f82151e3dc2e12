package dev.keyway.config;

import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.IdentityHeader;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.catalog.UserKeySettings;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Reads the headers in which a connection's credentials travel, and sees that each has one use. */
final class CredentialHeaders {
    private static final String AUTHORIZATION = "Authorization";
    private static final Pattern NAME = Pattern.compile("[!#$%&'*+.^_`|~0-9A-Za-z-]+");
    private static final Pattern FRAMING =
            Pattern.compile("(?i)host|connection|upgrade|expect|te|transfer-encoding|content-.*|mcp-.*");

    /** What the proxy lets a client send on, also as a server may read it that takes _ for -. */
    private static final Pattern FROM_CLIENTS = Pattern.compile(
            "(?i)(x[_-])?mcp[_-].*|accept.*|user[_-]agent|traceparent|tracestate|baggage|last[_-]event[_-]id|cookie|content_.*");

    private final YamlSection auth;

    /** What each header carries, by its name in lower case. */
    private final Map<String, String> taken = new HashMap<>();

    CredentialHeaders(YamlSection auth, AuthMode mode) {
        this.auth = auth;
        if (mode.isOAuth()) {
            List.of("authorization", "dpop").forEach(name -> taken.put(name, "the OAuth token"));
        } else if (mode == AuthMode.AWS_SIGV4) {
            List.of("authorization", "x-amz-date", "x-amz-security-token", "x-amz-content-sha256")
                    .forEach(name -> taken.put(name, "the AWS signature"));
        }
    }

    UserKeySettings userKey() {
        String header = claim("key_header", AUTHORIZATION, "each person's key").orElseThrow();
        return new UserKeySettings(
                header,
                auth.exactText(
                                "key_prefix",
                                text -> ValueParsers.headerValue(text).reveal())
                        .orElse(header.equalsIgnoreCase(AUTHORIZATION) ? "Bearer " : ""),
                auth.optional("key_url", ValueParsers::url).orElse(null));
    }

    /** With OAuth, {@code audience} is the provider's parameter, and so says nothing about this token. */
    @Nullable
    IdentityHeader identity(AuthMode mode, URI url) {
        return claim("identity_header", mode == AuthMode.KEYWAY_JWT ? AUTHORIZATION : null, "the identity token")
                .map(name -> new IdentityHeader(
                        name,
                        mode.isOAuth() ? url.toString() : auth.get("audience", ValueParsers::text, url.toString())))
                .orElse(null);
    }

    /** Read them last. */
    List<SecretHeader> fixed(YamlSection headers) {
        List<SecretHeader> read = new ArrayList<>();
        for (String name : headers.keys()) {
            String use = taken.get(name.toLowerCase(Locale.ROOT));
            if (!isSettable(name)) {
                headers.addError(name, "cannot be set as a header. Use a name such as Authorization or X-Api-Key.");
            } else if (use != null) {
                headers.addError(
                        name, "carries " + use + ", so it cannot be set as well. Remove it, or use mode: headers.");
            }
            headers.required(name, ValueParsers::headerValue, "Give the header a value.")
                    .ifPresent(value -> read.add(new SecretHeader(name, value)));
        }
        return List.copyOf(read);
    }

    private Optional<String> claim(String key, @Nullable String fallback, String use) {
        Optional<String> name = auth.optional(key, CredentialHeaders::ownName).or(() -> Optional.ofNullable(fallback));
        name.map(given -> taken.putIfAbsent(given.toLowerCase(Locale.ROOT), use))
                .ifPresent(other -> auth.addError(
                        key,
                        "names the header that carries " + other + ". Choose another, such as X-Keyway-Identity."));
        return name;
    }

    private static String ownName(String name) {
        if (!isSettable(name) || FROM_CLIENTS.matcher(name).matches()) {
            throw new InvalidValueException(
                    "is not a valid name, or not a header that only Keyway sets. Use a name such as X-Api-Key or X-Keyway-Identity.");
        }
        return name;
    }

    private static boolean isSettable(String name) {
        return NAME.matcher(name).matches() && !FRAMING.matcher(name).matches();
    }
}
