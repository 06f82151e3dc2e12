package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.catalog.VersionedEntry;
import dev.keyway.config.ConfigError;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.runtime.web.FormParameters;
import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A form for one entry: its settings, what has been typed for them, and what is wrong with that. It never shows a secret. */
public final class EntryForm {
    private static final int LONGEST_PLACEHOLDER = 36;
    /** An empty field means the default, so empty text is typed like this. */
    private static final String EMPTY_TEXT = "\"\"";

    private static final Pattern LINE_BREAK = Pattern.compile("\\R");

    private final Map<String, Setting> settings = new LinkedHashMap<>();
    private final Map<String, String> values = new HashMap<>();
    private final Map<String, String> errors = new LinkedHashMap<>();
    private final Set<String> storedSecrets = new HashSet<>();
    private final Set<String> removedSecrets = new HashSet<>();
    private final String list;
    private Optional<String> name = Optional.empty();
    private String version = "";
    private boolean editable = true;
    private List<String> warnings = List.of();

    /** For an entry of a list such as {@code personas}. */
    EntryForm(String list) {
        this(list, Setting.ofEntry(list));
    }

    EntryForm(String list, List<Setting> all) {
        this.list = list;
        all.forEach(setting -> settings.put(setting.key(), setting));
    }

    /** For changing an entry that exists. */
    EntryForm of(VersionedEntry entry) {
        name = Optional.of(entry.name());
        version = entry.tag();
        editable = entry.editable();
        warnings = entry.warnings();
        entry.fields().texts("secrets").forEach(key -> storedSecrets.add(ConnectionSecrets.pathOf(key)));
        settings.values().stream()
                .filter(setting -> !setting.isSecret())
                .forEach(setting -> at(entry.shown(), setting.key())
                        .map(EntryForm::text)
                        .map(text -> text.isEmpty() && setting.type() == Setting.Type.EXACT_TEXT ? EMPTY_TEXT : text)
                        .filter(text -> !setting.literal().equals(Optional.of(text)))
                        .ifPresent(text -> values.put(setting.key(), text)));
        return this;
    }

    /** As it was sent. */
    EntryForm typed(FormParameters form) {
        version = form.optional("version").orElse("");
        for (String key : settings.keySet()) {
            String text = form.raw(key).orElse("");
            values.put(key, setting(key).type() == Setting.Type.EXACT_TEXT ? text : text.strip());
            if (form.raw("remove." + key).isPresent()) {
                removedSecrets.add(key);
            }
        }
        return this;
    }

    EntryForm set(String key, String value) {
        values.put(key, value);
        return this;
    }

    /** Marks each field that a fault is about. */
    EntryForm withErrors(List<ConfigError> faults) {
        for (ConfigError fault : faults) {
            String key = settings.keySet().stream()
                    .filter(own -> fault.key().equals(own) || fault.key().startsWith(own + "."))
                    .findFirst()
                    .orElse(fault.key());
            errors.putIfAbsent(
                    key,
                    (settings.containsKey(fault.key()) ? labelOf(key) : fault.key())
                            + (fault.message().startsWith("no ") ? ": " : " ")
                            + fault.message());
        }
        return this;
    }

    /** The entry as the admin API takes it, less the settings that do not apply. A secret that is left empty stays as it is. */
    Map<String, Object> body() {
        Map<String, Object> body = new LinkedHashMap<>();
        for (Setting setting : settings.values()) {
            String text = values.getOrDefault(setting.key(), "");
            if (applies(setting) && (!text.isEmpty() || removedSecrets.contains(setting.key()))) {
                put(body, setting.key(), text.isEmpty() ? JsonNode.nullNode() : value(setting, text));
            }
        }
        return body;
    }

    public Optional<String> name() {
        return name;
    }

    public boolean isEditable() {
        return editable;
    }

    public String version() {
        return version;
    }

    public Setting setting(String key) {
        return requireNonNull(settings.get(key));
    }

    /** The keys but these, in their order. */
    public List<String> keysBut(List<String> shownElsewhere) {
        return settings.keySet().stream()
                .filter(key -> !shownElsewhere.contains(key))
                .toList();
    }

    public String value(String key) {
        return settings.containsKey(key) && setting(key).isSecret() ? "" : values.getOrDefault(key, "");
    }

    public String error(String key) {
        return errors.getOrDefault(key, "");
    }

    public Map<String, String> errors() {
        return errors;
    }

    /** Those of the entry as it is stored. */
    public List<String> warnings() {
        return warnings;
    }

    /** Whether one of these is set or wrong, and so must not be folded away. */
    public boolean hasAnyOf(List<String> keys) {
        return keys.stream()
                .anyMatch(key -> !value(key).isEmpty() || !error(key).isEmpty());
    }

    public boolean hasStored(String key) {
        return storedSecrets.contains(key);
    }

    public String placeholder(String key) {
        return hasStored(key)
                ? "Stored. Leave empty to keep it"
                : fallback(key).length() <= LONGEST_PLACEHOLDER
                        ? fallback(key)
                        : choices(key).isEmpty() ? "" : "Default";
    }

    /** What stands under a field, with a default that is too long to stand in it. */
    public String help(String key) {
        return FormWords.help(list, key)
                .orElseGet(() -> setting(key).meaning()
                        + (fallback(key).length() > LONGEST_PLACEHOLDER ? " " + fallback(key) + "." : ""));
    }

    private String fallback(String key) {
        Setting setting = setting(key);
        return setting.isRequired() || setting.fallback().isEmpty()
                ? ""
                : "Default: " + FormWords.choice(key, setting.fallback().replace("`", ""));
    }

    public List<String> choices(String key) {
        return setting(key).type() == Setting.Type.FLAG
                ? List.of("true", "false")
                : setting(key).words();
    }

    public String labelOf(String key) {
        return FormWords.label(list, key).orElseGet(() -> label(key));
    }

    public static String label(String key) {
        return PageContext.words(key.replaceFirst("^auth\\.", ""))
                .replaceAll("(?i)\\burl\\b", "URL")
                .replaceAll("\\buri(s?)\\b", "URI$1")
                .replaceAll("\\bid\\b", "ID")
                .replaceAll("(?i)\\bdpop\\b", "DPoP")
                .replace("Pkce", "PKCE")
                .replaceAll("(?i)\\bjwks\\b", "JWKS")
                .replace("Tls", "TLS")
                .replace("Sts", "STS")
                .replace("Acr", "ACR")
                .replaceAll("\\bca\\b", "CA")
                .replaceAll("\\barn\\b", "ARN");
    }

    private boolean applies(Setting setting) {
        String mode = value("auth.mode");
        boolean oauth = mode.isEmpty() || mode.endsWith("oauth");
        String grant =
                value("auth.grant").isEmpty() ? OutboundGrantType.AUTHORIZATION_CODE.word() : value("auth.grant");
        return Stream.of("", value("effect"), mode, oauth ? "oauth" : "", oauth ? grant : "")
                .anyMatch(List.of(setting.appliesTo().split(" ", -1))::contains);
    }

    private static Object value(Setting setting, String text) {
        return switch (setting.type()) {
            case LIST -> lines(text);
            case EXACT_TEXT -> text.equals(EMPTY_TEXT) ? "" : text;
            case PEM -> text.replace("\r\n", "\n");
            case MAP, SECRET_MAP -> {
                Map<String, String> members = new LinkedHashMap<>();
                // A line without a colon may be a pasted secret, which no message may repeat as a key.
                lines(text).stream()
                        // A claim's name may be a URL.
                        .map(line ->
                                line.split(setting.type() == Setting.Type.MAP && line.contains(": ") ? ": " : ":", 2))
                        .forEach(pair -> members.put(
                                pair.length == 2 ? pair[0].strip() : "(a line without a colon)",
                                pair.length == 2 ? pair[1].strip() : ""));
                yield members;
            }
            default -> text;
        };
    }

    private static List<String> lines(String text) {
        return LINE_BREAK
                .splitAsStream(text)
                .map(String::strip)
                .filter(line -> !line.isEmpty())
                .toList();
    }

    /** Keys have two parts at most. */
    private static void put(Map<String, Object> body, String key, Object value) {
        String[] parts = key.split("\\.", 2);
        Map<Object, Object> inner =
                new LinkedHashMap<>(body.get(parts[0]) instanceof Map<?, ?> known ? known : Map.of());
        inner.put(parts[parts.length - 1], value);
        body.put(parts[0], parts.length == 1 ? value : inner);
    }

    private static Optional<JsonNode> at(JsonNode entry, String key) {
        Optional<JsonNode> node = Optional.of(entry);
        for (String part : key.split("\\.", -1)) {
            node = node.filter(JsonNode::isObject).map(object -> object.get(part));
        }
        return node.filter(found -> !found.isNull());
    }

    private static String text(JsonNode value) {
        List<String> lines = new ArrayList<>();
        if (value.isObject()) {
            value.entries()
                    .forEach(member ->
                            lines.add(member.getKey() + ": " + member.getValue().coerceStringValue()));
        } else {
            (value.isArray() ? value.values() : List.of(value)).forEach(item -> lines.add(item.coerceStringValue()));
        }
        return String.join("\n", lines);
    }
}
