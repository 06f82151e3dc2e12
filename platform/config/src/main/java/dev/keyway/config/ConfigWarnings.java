package dev.keyway.config;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.rule.NamedPatterns;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Glob;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * What is accepted, but may not do what its author meant. Warnings come from the values and not from their text, so
 * they follow the catalog as it changes, and also name what a stored entry would be refused for.
 */
public final class ConfigWarnings {
    private static final Pattern ANNOTATION = Pattern.compile("tool\\.annotations\\.(\\w++)(?!\\()");
    private static final List<String> MCP_ANNOTATIONS =
            List.of("readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint", "title");

    private ConfigWarnings() {}

    /** Each starts with the name of its entry. */
    public static List<String> of(Catalog catalog) {
        List<String> names =
                catalog.connections().stream().map(Connection::name).toList();
        return Stream.of(
                        catalog.connections().stream().flatMap(one -> named(one.name(), ConnectionEntry.warnings(one))),
                        catalog.routes().stream().flatMap(one -> named("route " + one.slug(), of(one))),
                        catalog.personas().stream().flatMap(one -> named("persona " + one.name(), of(one, names))),
                        catalog.rules().stream().flatMap(one -> named("rule " + one.name(), of(one, catalog))))
                .flatMap(kind -> kind)
                .toList();
    }

    /** The same for the catalog of a file. */
    public static List<String> ofCatalog(KeywayConfig config) {
        return of(new Catalog(
                config.connections().stream().map(ConnectionEntry::connection).toList(),
                config.routes(),
                config.personas(),
                config.rules()));
    }

    public static List<String> of(Persona persona, Collection<String> connections) {
        List<String> warnings = new ArrayList<>(ofGroups(
                "groups",
                persona.groups().stream()
                        .filter(group -> !group.equals(Persona.EVERYONE))
                        .toList()));
        persona.allow()
                .forEach(glob -> ofGlob("allow", glob, connections, false).ifPresent(warnings::add));
        persona.deny().forEach(glob -> ofGlob("deny", glob, connections, true).ifPresent(warnings::add));
        return warnings;
    }

    public static List<String> of(Rule rule, Catalog catalog) {
        List<String> connections =
                catalog.connections().stream().map(Connection::name).toList();
        List<String> warnings = new ArrayList<>(ofGroups(
                "approvers",
                rule.approvers().stream()
                        .filter(group -> !group.equals(Persona.EVERYONE))
                        .toList()));
        for (String glob : rule.tools()) {
            ofGlob("tools", glob, connections, true)
                    .or(() -> catalog.routes().stream()
                            .flatMap(route -> ofRenamed("tools", "cover", glob, route).stream())
                            .findFirst())
                    .ifPresent(warnings::add);
        }
        warnings.addAll(ofCondition(requireNonNullElse(rule.when(), ""), connections));
        for (String pattern : rule.patterns()) {
            if (pattern.matches("/.+/[a-z]{0,3}")) {
                warnings.add(
                        about(
                                "patterns",
                                pattern,
                                "matches its slashes too. Write a pattern without them, and start it with (?i) to ignore letter case."));
            }
            if (pattern.matches("[\\w -]+") && !NamedPatterns.names().contains(pattern)) {
                warnings.add(about(
                        "patterns",
                        pattern,
                        "is not a named pattern, and matches only that very text."
                                + TypoSuggester.nearest(pattern, NamedPatterns.names())
                                        .map(near -> " Did you mean \"" + near + "\"?")
                                        .orElse("")));
            }
        }
        if (RuleCondition.of(rule).reads(RuleVariable.TOOL_ANNOTATIONS)) {
            catalog.connections().stream()
                    .filter(one ->
                            one.handling().pinning() == ProxySettings.Pinning.OFF && rule.mayCoverToolOf(one.name()))
                    .forEach(
                            one -> warnings.add(
                                    "when: reads tool.annotations, but " + one.name()
                                            + " has pinning off. So the condition cannot be evaluated for its tools, and the effect applies."));
        }
        return warnings;
    }

    public static List<String> of(Route route) {
        List<String> warnings = new ArrayList<>();
        for (String glob : route.hide()) {
            ofGlob("hide", glob, route.connections(), true)
                    .or(() -> ofRenamed("hide", "hide", glob, route))
                    .ifPresent(warnings::add);
        }
        route.tools()
                .forEach(override -> RouteReader.toolFault(override.tool())
                        .ifPresent(fault -> warnings.add(ineffective("tools", fault))));
        return warnings;
    }

    public static List<String> ofGroups(String key, List<String> groups) {
        return groups.stream()
                .flatMap(group -> GroupNameSyntax.fault(group)
                        .map(fault -> group.equals(Persona.UNKNOWN_GROUPS)
                                ? about(
                                        key,
                                        group,
                                        "is not a group, and grants nothing. As a client's group, it applies the deny of every persona.")
                                : ineffective(key, fault))
                        .or(() -> GroupNameSyntax.warning(group).map(doubt -> about(key, group, doubt)))
                        .stream())
                .toList();
    }

    /** For the groups of a file outside its personas. */
    static List<String> ofSettings(KeywayConfig config) {
        List<String> warnings = new ArrayList<>();
        if (config.identity() != null) {
            warnings.addAll(
                    ofGroups("identity.allowed_groups", config.identity().allowedGroups()));
        }
        warnings.addAll(ofGroups("admin.groups", config.admin().groups()));
        warnings.addAll(ofGroups("admin.auditor_groups", config.admin().auditorGroups()));
        config.clients()
                .forEach(client -> named("client " + client.clientId(), ofGroups("groups", client.groups()))
                        .forEach(warnings::add));
        return warnings;
    }

    private static List<String> ofCondition(String when, List<String> connections) {
        List<String> warnings = new ArrayList<>();
        if (when.contains("tool.name")
                && connections.stream().anyMatch(name -> when.contains(Route.qualify(name, "")))) {
            warnings.add(
                    "when: tool.name is the upstream's own name, without <connection>__. The connection is tool.connection.");
        }
        ANNOTATION
                .matcher(when)
                .results()
                .map(found -> found.group(1))
                .filter(key -> !MCP_ANNOTATIONS.contains(key))
                .forEach(key -> warnings.add(about(
                        "when", key, "is not one of MCP's annotations: " + String.join(", ", MCP_ANNOTATIONS) + ".")));
        return warnings;
    }

    private static Optional<String> ofGlob(
            String key, String glob, Collection<String> connections, boolean ignoreCase) {
        return GlobSyntax.fault(glob)
                .map(fault -> ineffective(key, fault))
                .or(() -> unmatched(glob, connections, ignoreCase)
                        .or(() -> GlobSyntax.warning(glob))
                        .map(doubt -> about(key, glob, doubt)));
    }

    private static Optional<String> unmatched(String glob, Collection<String> connections, boolean ignoreCase) {
        String part = glob.substring(0, Math.max(0, glob.indexOf(Route.SEPARATOR)));
        // In */__init__.py, the star takes the connection along.
        if (part.matches("\\**|\\*.*[:/].*")
                || connections.stream().anyMatch(name -> Glob.matches(part, name, ignoreCase))) {
            return Optional.empty();
        }
        return Optional.of("can match no connection, so it has no effect. "
                + TypoSuggester.nearest(part, connections)
                        .map(near -> "Did you mean \"" + near + "\"?")
                        .orElse("Start it with a connection's name or *, then __."));
    }

    /** Globs are matched before renaming, so one that was written for the new name misses its tool. */
    private static Optional<String> ofRenamed(String key, String verb, String glob, Route route) {
        return route.tools().stream()
                .filter(override -> override.name() != null && !Glob.matches(glob, override.tool(), true))
                .filter(override ->
                        Glob.matches(glob, override.tool().replaceFirst("(?<=__).*", "") + override.name(), true))
                .findFirst()
                .map(override -> about(
                        key,
                        glob,
                        "matches only the new name of " + PastedText.quoted(override.tool()) + ", and does not " + verb
                                + " it. Use the upstream's name."));
    }

    private static String ineffective(String key, String fault) {
        return key + ": an item has no effect. It " + fault;
    }

    private static String about(String key, String value, String doubt) {
        return key + ": " + PastedText.quoted(value) + " " + doubt;
    }

    private static Stream<String> named(String entry, List<String> warnings) {
        return warnings.stream().map(warning -> entry + ": " + warning);
    }
}
