package dev.keyway.standalone.cli;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.common.SafeText;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Option;

/** The options that give an entry's keys. */
final class EntryOptions {
    @Option(
            names = "--set",
            paramLabel = "KEY=VALUE",
            description =
                    "Sets a key as keyway.yaml names it, with dots between its parts. Repeat a key to give a list.")
    List<String> settings = new ArrayList<>();

    @Option(
            names = "--secret",
            paramLabel = "KEY=VARIABLE",
            description =
                    "Sets a key to the value of an environment variable, which other users cannot see as they can an argument.")
    Map<String, String> secrets = new LinkedHashMap<>();

    void applyTo(ObjectNode entry) {
        Map<String, ArrayNode> values = new LinkedHashMap<>();
        for (String setting : settings) {
            String[] parts = setting.split("=", 2);
            if (parts.length < 2 || parts[0].isBlank()) {
                throw new CommandException(
                        CommandException.USAGE, "Write each --set as KEY=VALUE, such as --set effect=deny.");
            }
            // An unset shell variable would otherwise clear a list such as deny.
            if (parts[1].isBlank()) {
                throw new CommandException(
                        CommandException.USAGE,
                        "--set gives " + SafeText.singleLine(parts[0], 100)
                                + " no value. Give one, or leave the key out. To remove a key, use change with --unset.");
            }
            values.computeIfAbsent(parts[0].strip(), any -> AdminApiClient.JSON.createArrayNode())
                    .add(parts[1]);
        }
        values.forEach((key, given) -> holder(entry, key).set(lastPart(key), given.size() == 1 ? given.get(0) : given));
        secrets.forEach((key, variable) -> holder(entry, key).put(lastPart(key), valueOf(key, variable)));
    }

    static void remove(ObjectNode entry, String key) {
        if (holder(entry, key).remove(lastPart(key)) == null) {
            throw new CommandException(
                    CommandException.USAGE, "The entry has no key " + SafeText.singleLine(key, 100) + " to unset.");
        }
    }

    static String valueOf(String key, String variable) {
        return Optional.ofNullable(System.getenv(variable))
                .filter(value -> !value.isBlank())
                .orElseThrow(() -> new CommandException(
                        CommandException.USAGE,
                        "The variable that --secret names for " + key
                                + " is not set, or is empty. Give its name, not its value."));
    }

    /** A key has three parts at most. A tool's name in the middle may hold dots, and so may a claim's name at the end. */
    private static ObjectNode holder(ObjectNode entry, String key) {
        int first = key.indexOf('.');
        int last = lastDot(key);
        ObjectNode outer = first < 0 ? entry : child(entry, key.substring(0, first));
        return first == last ? outer : child(outer, key.substring(first + 1, last));
    }

    private static ObjectNode child(ObjectNode parent, String key) {
        return parent.get(key) instanceof ObjectNode known ? known : parent.putObject(key);
    }

    private static String lastPart(String key) {
        return key.substring(lastDot(key) + 1);
    }

    private static int lastDot(String key) {
        return key.startsWith("tools.")
                ? key.lastIndexOf('.')
                : Math.max(key.indexOf('.'), key.indexOf('.', key.indexOf('.') + 1));
    }
}
