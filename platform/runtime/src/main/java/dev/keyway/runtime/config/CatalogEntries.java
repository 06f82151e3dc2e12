package dev.keyway.runtime.config;

import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.Fields;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The connections, routes and personas of a file, and single ones as the admin API receives them. Both are read the same way. */
public record CatalogEntries(List<ConnectionEntry> connections, List<Route> routes, List<Persona> personas) {
    /** What the API adds when it shows an entry, so that what was read can be sent back. */
    private static final List<String> SHOWN_ONLY =
            List.of("source", "effective_mode", "failed_check", "secrets", "redirect_uri", "warnings");

    /** The flag asks for a relay route of the connection's name. */
    public record Submitted(ConnectionEntry entry, boolean route) {}

    /** Throws a {@link ConfigException} with every fault. The name, if the URL gives one, need not be repeated in the body. */
    public static Submitted connection(
            Fields json, Optional<String> name, ConnectionEntry.Before before, Presets presets) {
        return Document.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            ConnectionEntry read = ConnectionSection.read(entry, name(entry, "name", name), before, presets);
            return new Submitted(read, entry.get("route", Values::flag, false));
        });
    }

    public static Route route(Fields json, Optional<String> slug, Set<String> connections) {
        return Document.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            return RouteSection.read(entry, name(entry, "slug", slug), connections);
        });
    }

    public static Persona persona(Fields json, Optional<String> name) {
        return Document.read(json, entry -> {
            entry.ignore(SHOWN_ONLY);
            return persona(entry, name(entry, "name", name));
        });
    }

    static CatalogEntries read(Section top, Presets presets) {
        Set<String> names = new LinkedHashSet<>();
        List<ConnectionEntry> connections = top.sections("connections").stream()
                .map(entry -> ConnectionSection.read(
                        entry, newName(entry, "name", names), ConnectionEntry.Before.NOTHING, presets))
                .toList();
        Set<String> slugs = new HashSet<>();
        Set<String> personas = new HashSet<>();
        return new CatalogEntries(
                connections,
                top.sections("routes").stream()
                        .map(entry -> RouteSection.read(entry, newName(entry, "slug", slugs), names))
                        .toList(),
                top.sections("personas").stream()
                        .map(entry -> persona(entry, newName(entry, "name", personas)))
                        .toList());
    }

    private static String name(Section entry, String key, Optional<String> fixed) {
        if (fixed.isEmpty()) {
            return entry.required(key, Values::name, "Choose a short one, such as linear.")
                    .orElse("");
        }
        if (!entry.get(key, Values::name, fixed.get()).equals(fixed.get())) {
            entry.fault(key, "differs from the one in the URL, and cannot be changed. Add a new entry instead.");
        }
        return fixed.get();
    }

    static String newName(Section entry, String key, Set<String> taken) {
        String name = name(entry, key, Optional.empty());
        if (!name.isEmpty() && !taken.add(name)) {
            entry.fault(key, "\"" + name + "\" is taken by an earlier entry. Give each its own " + key + ".");
        }
        return name;
    }

    private static Persona persona(Section entry, String name) {
        Persona persona = new Persona(
                name,
                entry.guard("groups", GroupNames::require),
                entry.list("allow", GlobSyntax::require),
                entry.guard("deny", GlobSyntax::require));
        if (persona.groups().isEmpty()) {
            entry.fault("groups", "is missing. List the IdP groups that get this persona, or \"*\" for everyone.");
        }
        return persona;
    }
}
