package dev.keyway.standalone.cli;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The commands that routes, personas, rules and clients share. Unless it is public, picocli finds each of them twice. */
public abstract class EntryCommands {
    private static final String NAME = "The entry's name, slug or client id.";

    private final String list;
    private final String nameKey;
    private final List<String> columns;

    /** The list is that of keyway.yaml and the admin API. The first column is the key that names an entry. */
    EntryCommands(String list, String... columns) {
        this.list = list;
        this.nameKey = columns[0];
        this.columns = List.of(columns);
    }

    @Command(description = "Lists them.")
    public int list(@Mixin AdminApiClient api) {
        api.printTable(
                api.all(list),
                columns,
                "No " + list + " yet. Add one with: keyway " + list + " add NAME --set KEY=VALUE");
        return 0;
    }

    @Command(description = "Shows one, with all its keys.")
    public int show(@Mixin AdminApiClient api, @Parameters(paramLabel = "NAME", description = NAME) String name) {
        JsonNode entry = api.call("GET", path(name), null);
        TerminalTable table = new TerminalTable();
        entry.properties().stream()
                .filter(member -> !member.getKey().equals("warnings"))
                .forEach(member -> table.row(member.getKey(), TerminalTable.cell(member.getValue())));
        api.print(entry, table::toString);
        api.printWarnings(entry);
        return 0;
    }

    @Command(description = "Adds one.")
    public int add(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "NAME", description = NAME) String name,
            @Mixin EntryOptions keys) {
        ObjectNode entry = AdminApiClient.JSON.createObjectNode();
        keys.applyTo(entry);
        return saved(api, "Added " + name + ".", api.call("POST", list, entry.put(nameKey, name)));
    }

    @Command(description = "Changes some keys of one, and keeps the others.")
    public int change(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "NAME", description = NAME) String name,
            @Mixin EntryOptions keys,
            @Option(names = "--unset", paramLabel = "KEY", description = "Removes a key, so that its default applies.")
                    @Nullable
                    List<String> unset) {
        return saved(api, "Changed " + name + ".", api.change(path(name), entry -> {
            requireNonNullElse(unset, List.<String>of()).forEach(key -> EntryOptions.remove(entry, key));
            keys.applyTo(entry);
        }));
    }

    @Command(description = "Deletes one.")
    public int remove(@Mixin AdminApiClient api, @Parameters(paramLabel = "NAME", description = NAME) String name) {
        api.call("DELETE", path(name), null);
        api.print(
                AdminApiClient.JSON.createObjectNode().put("deleted", name),
                () -> "Removed " + name + "." + afterRemoval(api));
        return 0;
    }

    /** What else the user should know then. */
    String afterRemoval(AdminApiClient api) {
        return "";
    }

    private static int saved(AdminApiClient api, String done, JsonNode entry) {
        api.print(
                entry,
                () -> done
                        + (entry.has("client_secret")
                                ? " Its secret is shown only now: "
                                        + entry.get("client_secret").asText()
                                : ""));
        api.printWarnings(entry);
        return 0;
    }

    private String path(String name) {
        return list + "/" + AdminApiClient.escaped(name);
    }
}
