package dev.keyway.proxy.upstream;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.jackson.core.JsonStreamContext;
import dev.keyway.common.rule.RedactionPattern;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.catalog.UserKeySettings;
import dev.keyway.contracts.connector.UpstreamAccess;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.JsonStrings;
import dev.keyway.proxy.jsonrpc.NestedEscapes;
import dev.keyway.proxy.jsonrpc.Replacements;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Removes the credential that a request carried from its reply. Upstreams repeat it in error messages and debug output. */
final class CredentialScrubber {
    /** Shorter text would also be found where it is no credential. */
    private static final int SHORTEST = 8;

    /** A connection's fixed headers also hold versions and tenants' ids, which results may repeat. */
    private static final Pattern CREDENTIAL_NAME = Pattern.compile(
            "(?i)(?:key|token|secret|password|signature|credentials?|cookie|jwt|(?:^|[-_])(?:auth|authorization|authentication|pass|session(?:[-_]id)?))$");

    private static final Pattern SCHEME = Pattern.compile("(?i)(?:bearer|basic|dpop|token|bot|[a-z-]*key) +");

    private final List<String> secrets = new ArrayList<>(2);

    CredentialScrubber(Connection connection, OutboundResponse reply) {
        reply.credentials().forEach(sent -> addAll(connection, sent));
    }

    private void addAll(Connection connection, UpstreamAccess.Granted sent) {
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
            return JsonStrings.edit(body, (text, isKey, place) -> isListedName(place) ? text : scrub(text));
        } catch (JsonSlice.Malformed notJson) {
            return scrubText(body);
        }
    }

    SseEvent scrub(SseEvent event) {
        if (secrets.isEmpty()) {
            return event;
        }
        byte[] data = scrub(event.data());
        if (data == event.data() && secrets.stream().noneMatch(new String(event.raw(), ISO_8859_1)::contains)) {
            return event;
        }
        // Written anew, it has no comments.
        SseEvent clean = new SseEvent(
                event.raw(),
                event.type() == null ? null : scrub(event.type()),
                event.id() == null ? null : scrub(event.id()),
                event.retry(),
                data);
        return new SseEvent(clean.withData(data), clean.type(), clean.id(), clean.retry(), data);
    }

    private byte[] scrubText(byte[] text) {
        String before = new String(text, ISO_8859_1);
        String after = scrub(before);
        return after.equals(before) ? text : after.getBytes(ISO_8859_1);
    }

    private String scrub(String text) {
        Replacements replacements = new Replacements();
        NestedEscapes.search(text, this::find, (start, end) -> replacements.add(start, end, Secret.MASK));
        return replacements.applyTo(text);
    }

    private void find(String text, RedactionPattern.Matches found) {
        for (String secret : secrets) {
            for (int at = text.indexOf(secret); at >= 0; at = text.indexOf(secret, at + secret.length())) {
                found.add(at, at + secret.length());
            }
        }
    }

    /** A tool or prompt with another name could not be called. */
    private static boolean isListedName(JsonStreamContext place) {
        return place.getNestingDepth() == 4
                && "name".equals(place.getCurrentName())
                && List.of(ItemKind.TOOL.list, ItemKind.PROMPT.list)
                        .contains(String.valueOf(place.getParent().getParent().getCurrentName()));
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
