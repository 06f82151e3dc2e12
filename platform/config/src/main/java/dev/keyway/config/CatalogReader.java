package dev.keyway.config;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;

/** The connections, routes, personas and rules of a file, and single ones as the admin API receives them. Both are read the same way. */
public record CatalogReader(
        List<ConnectionEntry> connections, List<Route> routes, List<Persona> personas, List<Rule> rules) {
    /** What the API adds when it shows an entry, so that what was read can be sent back. */
    private static final List<String> SHOWN_ONLY =
            List.of("source", "effective_mode", "failed_check", "secrets", "redirect_uri", "warnings");

    /** The route, if one is asked for, is a relay of the connection's name. */
    public record Submitted(ConnectionEntry entry, Optional<Route> route) {}

    /** Whether a connection's body, which has been read without a fault, asks for an account to be connected. */
    public static boolean asksToConnect(JsonFields json) {
        return json.text("connect")
                .map(String::strip)
                .filter(text -> !text.isEmpty())
                .map(ValueParsers::flag)
                .orElse(false);
    }

    /** Throws a {@link ConfigException} with every fault. The name, if the URL gives one, need not be repeated in the body. */
    public static Submitted connection(
            JsonFields json, Optional<String> name, ConnectionEntry.Before before, ProviderPresets presets) {
        return YamlDocument.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            ConnectionEntry read =
                    ConnectionReader.read(entry, name(entry, "name", name), before, presets, LocalFiles.NONE);
            // The answer to it may be sent back as well.
            if (!entry.isMap("connect")) {
                entry.get("connect", ValueParsers::flag, false);
            }
            return new Submitted(read, relayOf(entry, read.connection().name()));
        });
    }

    /** {@code route} is true, or the settings of that route. */
    private static Optional<Route> relayOf(YamlSection entry, String name) {
        if (entry.isMap("route")) {
            return Optional.of(RouteReader.read(entry.section("route"), name, List.of(name), false));
        }
        return Optional.of(CatalogDefaults.relayRoute(name))
                .filter(any -> entry.get("route", ValueParsers::flag, false));
    }

    public static Route route(JsonFields json, Optional<String> slug, Set<String> connections) {
        return YamlDocument.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            return RouteReader.read(entry, name(entry, "slug", slug), connections);
        });
    }

    public static Persona persona(JsonFields json, Optional<String> name) {
        return YamlDocument.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            return persona(entry, name(entry, "name", name));
        });
    }

    public static Rule rule(JsonFields json, Optional<String> name) {
        return YamlDocument.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            return RuleReader.read(entry, name(entry, "name", name));
        });
    }

    /** The lists {@code personas} and {@code rules} of a request's body. The caller reads its other keys. */
    public static CatalogReader draft(JsonFields json, List<String> otherKeys) {
        return YamlDocument.read(json, top -> {
            top.ignore(otherKeys);
            return new CatalogReader(
                    List.of(),
                    List.of(),
                    entries(top, "personas", SHOWN_ONLY, CatalogReader::persona),
                    entries(top, "rules", SHOWN_ONLY, RuleReader::read));
        });
    }

    static CatalogReader read(YamlSection top, ProviderPresets presets, Path folder) {
        Set<String> names = new LinkedHashSet<>();
        Set<String> slugs = new HashSet<>();
        return new CatalogReader(
                connections(top, names, presets, new LocalFiles(folder)),
                top.sections("routes").stream()
                        .map(entry -> RouteReader.read(entry, newName(entry, "slug", slugs), names))
                        .toList(),
                personas(top),
                rules(top));
    }

    /** Adds their names to the set. */
    static List<ConnectionEntry> connections(
            YamlSection top, Set<String> names, ProviderPresets presets, LocalFiles files) {
        List<ConnectionEntry> connections = new ArrayList<>();
        for (YamlSection entry : top.sections("connections")) {
            ConnectionEntry read = ConnectionReader.read(
                    entry, newName(entry, "name", names), ConnectionEntry.Before.NOTHING, presets, files);
            read.audienceFault(connections.stream()
                            .map(ConnectionEntry::connection)
                            .toList())
                    .ifPresent(fault -> entry.addError("auth", fault));
            connections.add(read);
        }
        return List.copyOf(connections);
    }

    static List<Persona> personas(YamlSection top) {
        return entries(top, "personas", List.of(), CatalogReader::persona);
    }

    static List<Rule> rules(YamlSection top) {
        return entries(top, "rules", List.of(), RuleReader::read);
    }

    private static <T> List<T> entries(
            YamlSection top, String list, List<String> ignored, BiFunction<YamlSection, String, T> reader) {
        Set<String> names = new HashSet<>();
        List<T> entries = new ArrayList<>();
        for (YamlSection entry : top.sections(list)) {
            entry.ignore(ignored);
            entries.add(reader.apply(entry, newName(entry, "name", names)));
        }
        return List.copyOf(entries);
    }

    private static String name(YamlSection entry, String key, Optional<String> fixed) {
        if (fixed.isEmpty()) {
            return entry.required(key, ValueParsers::name, "Choose a short one, such as linear.")
                    .orElse("");
        }
        if (!entry.get(key, ValueParsers::name, fixed.get()).equals(fixed.get())) {
            entry.addError(key, "differs from the one in the URL, and cannot be changed. Add a new entry instead.");
        }
        return fixed.get();
    }

    static String newName(YamlSection entry, String key, Set<String> taken) {
        return requireNew(entry, key, name(entry, key, Optional.empty()), taken);
    }

    static String requireNew(YamlSection entry, String key, String name, Set<String> taken) {
        if (!name.isEmpty() && !taken.add(name)) {
            entry.addError(key, "\"" + name + "\" is taken by an earlier entry. Give each its own " + key + ".");
        }
        return name;
    }

    private static Persona persona(YamlSection entry, String name) {
        Persona persona = new Persona(
                name,
                entry.denyList("groups", GroupNameSyntax::require),
                entry.list("allow", GlobSyntax::require),
                entry.denyList("deny", GlobSyntax::require));
        if (persona.groups().isEmpty()) {
            entry.addError("groups", "is missing. List the IdP groups that get this persona, or \"*\" for everyone.");
        }
        return persona;
    }
}
