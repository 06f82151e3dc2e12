package dev.keyway.config;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** A whole catalog as the admin API receives it. Like any body, it expands no placeholder and names no local file. */
public record SubmittedCatalog(
        List<ConnectionEntry> connections,
        List<Route> routes,
        List<Persona> personas,
        List<Rule> rules,
        List<ClientEntry> clients) {

    /**
     * What Keyway has already.
     *
     * @param fromFile the connections of keyway.yaml, as they are exported
     */
    public record Existing(
            Map<String, ConnectionEntry.Before> connections,
            Map<String, JsonNode> fromFile,
            Set<String> routes,
            List<AuthAdminClient.ShownClient> clients) {}

    /** Throws a {@link ConfigException} with every fault. */
    public static SubmittedCatalog read(JsonFields json, Existing existing, ProviderPresets presets) {
        return YamlDocument.read(json, top -> {
            requireASection(top);
            Set<String> names = new LinkedHashSet<>();
            List<ConnectionEntry> connections = new ArrayList<>();
            for (YamlSection entry : top.sections("connections")) {
                String name = CatalogReader.newName(entry, "name", names);
                // An exported connection of keyway.yaml may name the server's files. It is recognized, and not read.
                if (json.objects("connections").stream()
                        .filter(given -> given.text("name").equals(Optional.of(name)))
                        .anyMatch(given ->
                                isSame(given.node(), existing.fromFile().get(name)))) {
                    entry.ignore(entry.keys());
                } else {
                    connections.add(ConnectionReader.read(
                            entry,
                            name,
                            existing.connections().getOrDefault(name, ConnectionEntry.Before.NOTHING),
                            presets,
                            LocalFiles.NONE));
                }
            }
            names.addAll(existing.connections().keySet());
            Set<String> slugs = new HashSet<>();
            return new SubmittedCatalog(
                    List.copyOf(connections),
                    top.sections("routes").stream()
                            .map(entry -> RouteReader.read(entry, CatalogReader.newName(entry, "slug", slugs), names))
                            .toList(),
                    CatalogReader.personas(top),
                    CatalogReader.rules(top),
                    ClientsReader.submitted(
                            top,
                            slug -> slugs.contains(slug) || existing.routes().contains(slug),
                            existing.clients()));
        });
    }

    /** The wrong file, or an empty one, must not prune everything. */
    static void requireASection(YamlSection top) {
        if (Stream.of(CatalogSection.values()).noneMatch(section -> top.has(section.word()))) {
            top.addError(
                    "connections",
                    "is missing, and so are routes, personas, rules and clients. Give at least one of these lists, even if it is [].");
        }
    }

    /** A YAML file gives every scalar as text. */
    private static boolean isSame(JsonNode given, @Nullable JsonNode stored) {
        if (stored == null || given.isNull()) {
            return false;
        }
        if (given.isObject()) {
            return stored.isObject()
                    && given.size() == stored.size()
                    && StreamSupport.stream(given.entries().spliterator(), false)
                            .allMatch(member -> isSame(member.getValue(), stored.get(member.getKey())));
        }
        if (given.isArray()) {
            return stored.isArray()
                    && given.size() == stored.size()
                    && IntStream.range(0, given.size()).allMatch(at -> isSame(given.get(at), stored.get(at)));
        }
        return stored.isValueNode() && given.coerceStringValue().equals(stored.coerceStringValue());
    }
}
