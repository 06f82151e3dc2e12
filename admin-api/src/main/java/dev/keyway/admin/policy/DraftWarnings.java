package dev.keyway.admin.policy;

import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.common.SafeText;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Glob;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.catalog.ToolPinsClient;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What may not be meant in a draft. Without these, a misspelt rule would look harmless in a replay. */
@Singleton
final class DraftWarnings {
    private final ToolPinStore pins;

    DraftWarnings(ToolPinStore pins) {
        this.pins = pins;
    }

    List<String> of(List<Persona> personas, List<Rule> rules, Catalog saved) {
        List<String> connections =
                saved.connections().stream().map(Connection::name).toList();
        List<String> warnings = new ArrayList<>();
        personas.forEach(persona -> ConfigWarnings.of(persona, connections)
                .forEach(warning -> warnings.add("persona " + persona.name() + ": " + warning)));
        for (Rule rule : rules) {
            Stream.concat(
                            ConfigWarnings.of(rule, saved).stream(),
                            rule.tools().stream()
                                    .filter(glob -> rule.effect() != Rule.Effect.REDACT)
                                    .flatMap(glob -> ofUnlisted(glob, connections).stream())
                                    .map(warning -> "tools: " + warning))
                    .forEach(warning -> warnings.add("rule " + rule.name() + ": " + warning));
        }
        return warnings;
    }

    /** For a glob or name of one connection whose tools Keyway has seen. */
    Optional<String> ofUnlisted(String glob, List<String> connections) {
        return connections.stream()
                .filter(name -> glob.startsWith(Route.qualify(name, "")))
                .findFirst()
                .flatMap(connection -> {
                    ToolPinsClient.Pins known = pins.of(connection);
                    List<String> tools = Stream.concat(known.approved().stream(), known.pending().stream())
                            .map(pin -> Route.qualify(connection, pin.name()))
                            .toList();
                    return tools.isEmpty() || tools.stream().anyMatch(tool -> Glob.matches(glob, tool, true))
                            ? Optional.empty()
                            : Optional.of("\"" + SafeText.singleLine(glob, 100) + "\" matches none of the tools that "
                                    + connection + " has listed.");
                });
    }
}
