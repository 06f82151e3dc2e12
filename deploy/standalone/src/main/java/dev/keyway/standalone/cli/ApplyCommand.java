package dev.keyway.standalone.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.common.SafeText;
import dev.keyway.config.CatalogFile;
import dev.keyway.config.ConfigException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code keyway apply}. */
@Command(
        name = "apply",
        description =
                "Applies the connections, routes, personas, rules and clients of a file, all together or not at all, and shows what changes.")
public final class ApplyCommand implements Callable<Integer> {
    @Mixin
    AdminApiClient api = new AdminApiClient();

    @Option(
            names = {"-f", "--file"},
            required = true,
            paramLabel = "FILE",
            description =
                    "The file, written like keyway.yaml, or - for standard input. Its placeholders are filled in here.")
    Path file = Path.of("");

    @Option(names = "--dry-run", description = "Makes every check and shows the changes, but changes nothing.")
    boolean dryRun;

    @Option(
            names = "--prune",
            description = "Also deletes the entries that an earlier apply created and the file lacks.")
    boolean prune;

    @Option(
            names = "--adopt",
            description =
                    "Lets the file's entries that come from the server's keyway.yaml stay when you remove them there.")
    boolean adopt;

    @Override
    public Integer call() {
        CatalogFile.Request request = read();
        request.warnings().forEach(warning -> api.err().println("Warning: " + SafeText.singleLine(warning, 1000)));
        JsonNode outcome;
        try {
            outcome = api.call(
                    "POST",
                    "apply?dry_run=" + dryRun + "&prune=" + prune + "&adopt=" + adopt,
                    AdminApiClient.JSON.valueToTree(request.body().getValue()));
        } catch (CommandException e) {
            // Without an answer, the commit may have happened or not.
            throw new CommandException(
                    e.exitCode(),
                    e.exitCode() == CommandException.UNAVAILABLE
                            ? e.getMessage() + "\nEither all of the file was applied, or none of it. Run this again."
                            : request.located(String.valueOf(e.getMessage())) + "\nNothing was changed.");
        }
        api.print(outcome, () -> diff(outcome.path("changes")));
        api.printWarnings(outcome);
        if (outcome.path("pending").asBoolean()) {
            api.err()
                    .println(
                            "Warning: new secrets or clients are not yet in use, because a service did not answer. Keyway keeps trying.");
        }
        return 0;
    }

    private CatalogFile.Request read() {
        try {
            return (file.toString().equals("-")
                            ? new CatalogFile(
                                    "stdin",
                                    System.in.readAllBytes(),
                                    Path.of("").toAbsolutePath(),
                                    System.getenv())
                            : CatalogFile.at(file, System.getenv()))
                    .request();
        } catch (ConfigException e) {
            throw new CommandException(CommandException.USAGE, e.getMessage() + "\nNothing was changed.");
        } catch (IOException e) {
            throw new CommandException(CommandException.USAGE, "Standard input cannot be read. Give a file with -f.");
        }
    }

    private String diff(JsonNode changes) {
        if (changes.isEmpty()) {
            return "No changes.";
        }
        List<String> lines = new ArrayList<>();
        for (JsonNode change : changes) {
            String sign = switch (change.path("action").asText()) {
                case "create" -> "+";
                case "delete" -> "-";
                default -> "~";
            };
            lines.add(sign + " " + text(change, "kind") + " " + text(change, "name"));
            for (JsonNode key : change.path("keys")) {
                lines.add("    " + text(key, "key") + ": " + (sign.equals("+") ? "" : text(key, "before") + " -> ")
                        + text(key, "after"));
            }
        }
        String counts = (dryRun
                        ? "Dry run: %s to create, %s to update, %s to delete. Nothing was changed."
                        : "Applied: %s created, %s updated, %s deleted.")
                .formatted(count(changes, "create"), count(changes, "update"), count(changes, "delete"));
        return String.join("\n", lines) + "\n" + counts;
    }

    private static String text(JsonNode holder, String member) {
        return SafeText.singleLine(holder.path(member).asText("(not set)"), 2000);
    }

    private static long count(JsonNode changes, String action) {
        return changes.valueStream()
                .filter(change -> change.path("action").asText().equals(action))
                .count();
    }
}
