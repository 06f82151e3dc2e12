package dev.keyway.config;

import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.catalog.Glob;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.event.EventType;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads {@code audit.sinks}. No fault repeats a URL, a header's value or a secret. */
final class SinkReader {
    private static final Pattern HEADER = Pattern.compile(
            "(?i)(?!(host|connection|upgrade|expect|te|transfer-encoding|content-(length|encoding)|webhook-.*)$)[!#$%&'*+.^_`|~0-9a-z-]+");
    private static final Pattern BASE64 =
            Pattern.compile("([A-Za-z0-9+/]{4})*+([A-Za-z0-9+/]{2}(==)?|[A-Za-z0-9+/]{3}=?)?");
    private static final List<String> TYPES = Stream.of(EventType.values())
            .map(type -> type.type().substring(EventType.PREFIX.length()))
            .toList();

    private SinkReader() {}

    /** Other services may share the file, but they neither need a sink's secrets nor get them. */
    static List<SinkSettings> read(YamlSection audit, @Nullable Service alone) {
        if (alone != null && alone != Service.AUDIT_SERVICE) {
            audit.ignore(List.of("sinks"));
            return List.of();
        }
        Set<String> names = new HashSet<>();
        return audit.sections("sinks").stream().map(entry -> sink(entry, names)).toList();
    }

    private static SinkSettings sink(YamlSection entry, Set<String> names) {
        SettingsBinder keys = new SettingsBinder(entry, "audit.sinks[]");
        String name = CatalogReader.requireNew(
                entry,
                "name",
                entry.required("name", ValueParsers::name, "Choose a short one, such as siem.")
                        .orElse(""),
                names);
        SinkSettings.Format format = keys.value("format", SinkSettings.Format.class);
        Secret url = entry.required("url", text -> url(text, format), "Give the URL that receives the events.")
                .orElse(new Secret(""));
        if (format == SinkSettings.Format.SLACK && !entry.has("types")) {
            entry.addError(
                    "types",
                    "is missing. A chat cannot take every event. List some, such as [approval.requested, tool.changed].");
        }
        Optional<Secret> secret = entry.optional("secret", SinkReader::secret);
        if (secret.isEmpty() && entry.keys().contains("secret")) {
            entry.required("secret", SinkReader::secret, "Give one, or leave the key out to send unsigned requests.");
        }
        return new SinkSettings(
                name,
                url,
                format,
                entry.allowList("types", SinkReader::types).stream()
                        .flatMap(List::stream)
                        .distinct()
                        .toList(),
                headers(entry.section("headers")),
                secret.orElse(null),
                keys.value("backfill", Boolean.class));
    }

    private static Secret url(String text, SinkSettings.Format format) {
        URI url = ValueParsers.url(text);
        if (url.getHost().equalsIgnoreCase("hooks.slack.com") && format != SinkSettings.Format.SLACK) {
            throw new InvalidValueException("is a Slack webhook, which takes only chat messages. Add format: slack.");
        }
        boolean bareCollector =
                format == SinkSettings.Format.SPLUNK && Urls.path(url).isEmpty() && url.getRawQuery() == null;
        return new Secret(bareCollector ? Urls.origin(url) + "/services/collector/event" : url.toString());
    }

    private static Secret secret(String text) {
        if (text.startsWith(SinkSettings.ENCODED_SECRET)
                && !BASE64.matcher(text.substring(SinkSettings.ENCODED_SECRET.length()))
                        .matches()) {
            throw new InvalidValueException(
                    "starts with whsec_, but the rest is not Base64. Make one with: echo whsec_$(openssl rand -base64 32)");
        }
        return ValueParsers.bearer(text);
    }

    private static List<String> types(String text) {
        String glob = text.toLowerCase(Locale.ROOT).replaceFirst("^" + Pattern.quote(EventType.PREFIX), "");
        List<String> types = TYPES.stream()
                .filter(type -> Glob.matches(glob, type, false))
                .map(type -> EventType.PREFIX + type)
                .toList();
        if (types.isEmpty()) {
            throw new InvalidValueException("has " + PastedText.quoted(text) + ", which matches no event type. "
                    + TypoSuggester.nearest(glob, TYPES)
                            .map(near -> "Did you mean \"" + near + "\"?")
                            .orElse("Use one such as token.issued or credential.*."));
        }
        return types;
    }

    private static List<SecretHeader> headers(YamlSection headers) {
        List<SecretHeader> read = new ArrayList<>();
        for (String name : headers.keys()) {
            if (!HEADER.matcher(name).matches()) {
                headers.addError(name, "cannot be set as a header. Use a name such as Authorization or X-Api-Key.");
            }
            headers.required(name, ValueParsers::headerValue, "Give the header a value.")
                    .ifPresent(value -> read.add(new SecretHeader(name, value)));
        }
        return List.copyOf(read);
    }
}
