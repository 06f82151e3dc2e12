package dev.keyway.proxy.upstream;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.catalog.UserKeySettings;
import dev.keyway.contracts.connector.UpstreamAccess;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.JsonStrings;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Removes the credential that a request carried from its reply. Upstreams repeat it in error messages and debug output. */
final class CredentialScrubber {
    /** Shorter text would also be found where it is no credential. */
    private static final int SHORTEST = 8;

    /** A connection's fixed headers also hold versions and tenants' ids, which results may repeat. */
    private static final Pattern CREDENTIAL_NAME =
            Pattern.compile("(?i)auth|key|token|secret|pass|credential|cookie|jwt|session|signature|bearer");

    private static final Pattern SCHEME = Pattern.compile("(?i)(?:bearer|basic|dpop|token|bot|[a-z-]*key) +");

    private final List<String> secrets = new ArrayList<>(2);

    CredentialScrubber(Connection connection, OutboundResponse reply) {
        UpstreamAccess.Granted sent = reply.credential();
        if (sent == null) {
            return;
        }
        for (SecretHeader header : sent.headers()) {
            String value = header.value().reveal();
            UserKeySettings userKey = connection.userKey();
            if (userKey != null
                    && header.name().equalsIgnoreCase(userKey.header())
                    && value.startsWith(userKey.prefix())) {
                add(value.substring(userKey.prefix().length()));
            } else if (value.startsWith("Bearer ")) {
                add(value.substring("Bearer ".length()));
            } else if ((connection.identity() != null
                            && header.name()
                                    .equalsIgnoreCase(connection.identity().name()))
                    || CREDENTIAL_NAME.matcher(header.name()).find()) {
                Matcher scheme = SCHEME.matcher(value);
                add(scheme.lookingAt() ? value.substring(scheme.end()) : value);
            }
        }
        if (sent.aws() != null) {
            add(sent.aws().sessionToken().reveal());
        }
    }

    /** Returns the very same array if it holds none. */
    byte[] scrub(byte[] body) {
        if (secrets.isEmpty()) {
            return body;
        }
        String bytes = new String(body, ISO_8859_1);
        boolean mayHold = false;
        for (String secret : secrets) {
            mayHold |= bytes.contains(secret) || (bytes.indexOf('\\') >= 0 && mayBeEscapedIn(bytes, secret));
        }
        if (!mayHold) {
            return body;
        }
        try {
            return JsonStrings.edit(body, (text, isKey, place) -> scrub(text));
        } catch (JsonSlice.Malformed notJson) {
            return scrubText(body);
        }
    }

    SseEvent scrub(SseEvent event) {
        if (secrets.isEmpty()) {
            return event;
        }
        byte[] data = scrub(event.data());
        return new SseEvent(
                scrubText(data == event.data() ? event.raw() : event.withData(data)),
                event.type(),
                event.id() == null ? null : scrub(event.id()),
                event.retry(),
                data);
    }

    private byte[] scrubText(byte[] text) {
        String before = new String(text, ISO_8859_1);
        String after = scrub(before);
        return after.equals(before) ? text : after.getBytes(ISO_8859_1);
    }

    private String scrub(String text) {
        String rest = text;
        for (String secret : secrets) {
            rest = rest.replace(secret, Secret.MASK);
        }
        return rest;
    }

    private void add(String secret) {
        if (secret.length() >= SHORTEST) {
            secrets.add(secret);
        }
    }

    /** A header's value is printable ASCII, and JSON has only these escapes for that. */
    private static boolean mayBeEscapedIn(String json, String secret) {
        return json.contains("\\u00") || json.contains("\\/") || secret.indexOf('"') >= 0 || secret.indexOf('\\') >= 0;
    }
}
