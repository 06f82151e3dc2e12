package dev.keyway.config;

import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.json.tree.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A file for {@code keyway apply}: the catalog's sections of a keyway.yaml, read where the command runs. */
public final class CatalogFile {
    /** The keys at the top of a keyway.yaml that are not part of the catalog. */
    private static final List<String> OTHER_KEYS = Setting.all().stream()
            .map(setting -> setting.key().replaceFirst("[.\\[].*", ""))
            .filter(key -> CatalogSection.named(key).isEmpty())
            .distinct()
            .toList();

    private final String name;
    private final byte[] yaml;
    private final PlaceholderExpander placeholders;

    /** The body of the request, with placeholders expanded. The lines are those of its keys, by their paths. */
    public record Request(JsonNode body, List<String> warnings, String file, Map<String, Integer> lines) {
        /** Puts the file and line before each of the admin API's faults, as if they had been found here. */
        public String located(String faults) {
            return faults.lines()
                    .map(fault -> lineOf(fault.split(": ", 2)[0])
                            .map(line -> file + ":" + line + ": " + fault)
                            .orElse(fault))
                    .collect(Collectors.joining("\n"));
        }

        /** A key that is missing has the line of what should hold it. */
        private Optional<Integer> lineOf(String path) {
            int parent = Math.max(path.lastIndexOf('.'), path.lastIndexOf('['));
            return Optional.ofNullable(lines.get(path))
                    .or(() -> parent < 0 ? Optional.empty() : lineOf(path.substring(0, parent)));
        }

        @Override
        public String toString() {
            return "The catalog of " + file;
        }
    }

    /** What a check without a running Keyway has found besides faults. */
    public record Checked(List<String> warnings, List<String> uncheckedKeys) {}

    /** Placeholders name files relative to the folder. */
    public CatalogFile(String name, byte[] yaml, Path folder, Map<String, String> environment) {
        this.name = name;
        this.yaml = yaml;
        this.placeholders = new PlaceholderExpander(environment, folder);
    }

    public static CatalogFile at(Path file, Map<String, String> environment) {
        try {
            return new CatalogFile(
                    file.toString(), Files.readAllBytes(file), ConfigFileReader.folderOf(file), environment);
        } catch (IOException e) {
            String why = e instanceof NoSuchFileException ? "does not exist" : "cannot be read";
            throw new ConfigException(List.of(
                    new ConfigError(file.toString(), 1, "", "the file " + why + ". Check the path given with -f.")));
        }
    }

    /** Throws a {@link ConfigException} for faults of the YAML and its placeholders. The admin API finds the others. */
    public Request request() {
        return YamlDocument.read(name, yaml, placeholders::expand, top -> {
            List<String> warnings = new ArrayList<>(skipOtherKeys(top));
            Map<String, Integer> lines = new LinkedHashMap<>();
            Map<String, JsonNode> body = new LinkedHashMap<>();
            for (CatalogSection section : CatalogSection.values()) {
                if (top.has(section.word())) {
                    body.put(
                            section.word(), withoutBlanks(top.asJson(section.word(), lines), section.word(), warnings));
                }
            }
            return new Request(JsonNode.createObjectNode(body), List.copyOf(warnings), name, lines);
        });
    }

    /** Checks what can be checked offline. Keyway may already have a secret or a connection that the file leaves out. */
    public Checked check(boolean withoutSecrets) {
        MissingSecrets missing = new MissingSecrets(placeholders::expand);
        List<String> warnings = new ArrayList<>();
        Catalog catalog = YamlDocument.read(name, yaml, placeholders::expand, top -> {
            top.document().allowOmittedSecrets();
            if (withoutSecrets) {
                top.document().allow(missing);
            }
            Catalog read = read(top);
            top.documentWarnings().forEach(warning -> warnings.add(warning.toString()));
            return read;
        });
        warnings.addAll(ConfigWarnings.of(catalog));
        return new Checked(List.copyOf(warnings), missing.uncheckedKeys());
    }

    private Catalog read(YamlSection top) {
        top.ignore(OTHER_KEYS);
        SubmittedCatalog.requireASection(top);
        ProviderPresets presets = top.optional(
                        "presets_file", path -> ProviderPresets.extendedBy(placeholders.folder(), path))
                .orElseGet(ProviderPresets::builtIn);
        Set<String> names = new HashSet<>();
        List<ConnectionEntry> connections = CatalogReader.connections(top, names, presets, LocalFiles.NONE);
        Set<String> slugs = new HashSet<>();
        List<Route> routes = top.sections("routes").stream()
                .map(entry ->
                        RouteReader.read(entry, CatalogReader.newName(entry, "slug", slugs), namedBy(entry, names)))
                .toList();
        var unused = ClientsReader.submitted(top, slug -> true, List.of());
        return new Catalog(
                connections.stream().map(ConnectionEntry::connection).toList(),
                routes,
                CatalogReader.personas(top),
                CatalogReader.rules(top));
    }

    /** The connections of a route, with a warning for each that the file does not have. */
    private static Set<String> namedBy(YamlSection route, Set<String> inFile) {
        String key = route.has("connections") ? "connections" : "connection";
        List<String> named = route.list(key, Function.identity());
        named.stream()
                .filter(connection -> !inFile.contains(connection))
                .forEach(connection -> route.warn(
                        key, PastedText.quoted(connection) + " is not in this file. Keyway must have it already."));
        return Set.copyOf(named);
    }

    private static List<String> skipOtherKeys(YamlSection top) {
        top.ignore(OTHER_KEYS);
        List<String> present = top.keys().stream().filter(OTHER_KEYS::contains).toList();
        return present.isEmpty()
                ? List.of()
                : List.of("Only keyway.yaml sets these, so they are not applied: " + String.join(", ", present) + ".");
    }

    /**
     * A file may have blanks where a placeholder is empty. The API refuses a blank item, and a connection's blank secret
     * would remove the stored one. A client's stays, for the API to refuse: without it, a new client would be public.
     */
    private static JsonNode withoutBlanks(JsonNode node, String key, List<String> warnings) {
        if (typeOf(key).equals(Optional.of(Setting.Type.LIST)) && !node.isObject() && !node.isNull()) {
            List<JsonNode> items = new ArrayList<>();
            (node.isArray() ? node.values() : List.of(node)).forEach(items::add);
            if (items.removeIf(CatalogFile::isBlank)) {
                warnings.add(
                        key + ": has an empty item, which is left out. Remove it, or give its placeholder a value.");
            }
            return JsonNode.createArrayNode(items);
        }
        if (node.isArray()) {
            List<JsonNode> entries = new ArrayList<>();
            node.values().forEach(entry -> entries.add(withoutBlanks(entry, key + "[]", warnings)));
            return JsonNode.createArrayNode(entries);
        }
        if (!node.isObject()) {
            return node;
        }
        Map<String, JsonNode> members = new LinkedHashMap<>();
        for (Map.Entry<String, JsonNode> member : node.entries()) {
            String inner = key + "." + member.getKey();
            if (isBlank(member.getValue())
                    && inner.startsWith(CatalogSection.CONNECTIONS.word())
                    && Stream.ofNullable(Setting.byKey().get(inner)).anyMatch(Setting::isSecret)) {
                warnings.add(inner + ": is empty, so a stored secret is kept. To remove that, write null.");
            } else {
                members.put(member.getKey(), withoutBlanks(member.getValue(), inner, warnings));
            }
        }
        return JsonNode.createObjectNode(members);
    }

    private static Optional<Setting.Type> typeOf(String key) {
        return Optional.ofNullable(Setting.byKey().get(key)).map(Setting::type);
    }

    private static boolean isBlank(JsonNode node) {
        return node.isString() && node.getStringValue().isBlank();
    }
}
