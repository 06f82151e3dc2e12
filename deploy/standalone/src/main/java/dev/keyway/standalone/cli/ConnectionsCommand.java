package dev.keyway.standalone.cli;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.core.annotation.Nullable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keyway connections}. */
@Command(name = "connections", description = "Lists, adds, connects, checks and removes upstream MCP servers.")
public final class ConnectionsCommand {
    private static final String NAME = "The name of the connection.";
    private static final String SUBJECT = "The person whose credential to use, on a user-oauth or user-key connection.";
    private static final Duration PATIENCE = Duration.ofMinutes(10);

    @Command(description = "Lists the connections.")
    int list(@Mixin AdminApiClient api) {
        ArrayNode all = api.all("connections");
        Set<String> suspended = api.all("suspensions")
                .valueStream()
                .filter(one -> one.get("kind").asText().equals("connection"))
                .map(one -> one.get("id").asText())
                .collect(Collectors.toSet());
        TerminalTable table = new TerminalTable().row("NAME", "MODE", "STATE", "SOURCE", "URL");
        for (JsonNode one : all) {
            String name = one.get("name").asText();
            String state = switch (one.get("effective_mode").asText()) {
                case "shared-oauth" ->
                    api.call("GET", path(name, "/oauth/status", null), null)
                            .get("state")
                            .asText();
                case "user-oauth", "user-key" -> "per_person";
                default -> "ready";
            };
            state = suspended.contains(name) ? "suspended" : one.has("failed_check") ? "check_failed" : state;
            ((ObjectNode) one).put("state", state);
            table.row(
                    name,
                    one.get("effective_mode").asText(),
                    state,
                    one.get("source").asText(),
                    one.get("url").asText());
        }
        api.print(
                AdminApiClient.JSON.createObjectNode().set("items", all),
                () -> all.isEmpty()
                        ? "No connections yet. Add one with: keyway connections add NAME URL"
                        : table.toString());
        return 0;
    }

    @Command(
            description =
                    "Adds a connection, and a route with the same name. Without --mode or --provider, Keyway contacts"
                            + " the URL to detect the mode.")
    int add(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "NAME", description = "A name for the new connection.") String name,
            @Parameters(paramLabel = "URL", description = "The URL of the upstream MCP server.") String upstream,
            @Option(
                            names = "--mode",
                            paramLabel = "MODE",
                            description =
                                    "How Keyway authenticates to the upstream: user-oauth, shared-oauth, user-key, keyway-jwt, aws-sigv4, headers or none.")
                    @Nullable
                    String mode,
            @Option(
                            names = "--provider",
                            paramLabel = "PRESET",
                            description = "A preset of a vendor's OAuth settings, such as github.")
                    @Nullable
                    String provider,
            @Option(
                            names = "--set",
                            paramLabel = "KEY=VALUE",
                            description = "Sets any other key of the connection, such as auth.client_id=abc or"
                                    + " pinning=block.")
                    @Nullable
                    Map<String, String> settings,
            @Option(
                            names = "--secret",
                            paramLabel = "KEY=VARIABLE",
                            description = "Sets a key to the value of an environment variable, such as"
                                    + " auth.client_secret=SF_SECRET or auth.headers.Authorization=TOKEN.")
                    @Nullable
                    Map<String, String> secrets,
            @Option(names = "--no-route", description = "Does not add a route.") boolean noRoute) {
        ObjectNode entry =
                AdminApiClient.JSON.createObjectNode().put("name", name).put("url", upstream);
        if (!noRoute) {
            entry.putObject("route").put("when_unconnected", Route.WhenUnconnected.CONNECT_TOOL.word());
        }
        Optional.ofNullable(mode).ifPresent(value -> set(entry, "auth.mode", value));
        Optional.ofNullable(provider).ifPresent(value -> set(entry, "auth.provider", value));
        requireNonNullElse(settings, Map.<String, String>of()).forEach((key, value) -> set(entry, key, value));
        requireNonNullElse(secrets, Map.<String, String>of())
                .forEach((key, variable) -> set(entry, key, EntryOptions.valueOf(key, variable)));
        if (Stream.of("mode", "provider", "grant").noneMatch(entry.path("auth")::has)) {
            set(entry, "auth.mode", entry.path("auth").has("headers") ? "headers" : discover(api, upstream));
        }
        JsonNode added = api.call("POST", "connections", entry);
        String how = added.get("effective_mode").asText();
        api.print(
                added,
                () -> "Added " + name + " (" + how + ")."
                        + (noRoute ? "" : " Clients use " + api.origin() + "/mcp/" + name)
                        + (added.has("redirect_uri") && entry.path("auth").has("client_id")
                                ? "\nIts redirect URI is "
                                        + added.get("redirect_uri").asText()
                                : "")
                        + "\nNext: keyway connections "
                        + (how.endsWith("oauth") || how.equals("user-key") ? "connect " : "check ") + name);
        return 0;
    }

    @Command(
            description =
                    "Connects an account to an upstream. Prints a link to open or a code to enter, then waits until"
                            + " the account is connected.")
    int connect(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "NAME", description = NAME) String name,
            @Option(
                            names = "--subject",
                            paramLabel = "ID",
                            description = SUBJECT + " Default: the admin who opens the link.")
                    @Nullable
                    String subject,
            @Option(names = "--no-wait", description = "Prints the link or code, and exits without waiting.")
                    boolean noWait)
            throws InterruptedException {
        boolean anyone = subject == null
                && api.call("GET", path(name, "", null), null)
                        .get("effective_mode")
                        .asText()
                        .startsWith("user-");
        Supplier<List<JsonNode>> statuses = () -> anyone
                ? api.all(path(name, "/credentials", null)).valueStream().toList()
                : List.of(api.call("GET", path(name, "/oauth/status", subject), null));
        Function<JsonNode, String> connecting = status -> status.path("subject") + " " + status.path("authorized_at");
        List<JsonNode> before = statuses.get();
        Set<String> known = before.stream().map(connecting).collect(Collectors.toSet());
        JsonNode started = api.call("POST", path(name, "/oauth/start", subject), null);
        api.print(
                started,
                () -> started.has("state")
                        ? name + " is connected."
                        : started.has("user_code")
                                ? SafeText.singleLine(
                                        "Open "
                                                + started.get("verification_uri")
                                                        .asText() + " and enter the code "
                                                + started.get("user_code").asText(),
                                        1000)
                                : "Open this link, as " + (subject == null ? "a member of admin.groups" : "that person")
                                        + ":\n"
                                        + started.get("authorization_url").asText());
        if (!noWait && !started.has("state")) {
            api.err().println("Waiting until that is done. Ctrl-C stops waiting, not the sign-in.");
        }
        for (long waited = 0; !noWait && !started.has("state"); waited++) {
            Thread.sleep(1000);
            for (JsonNode status : statuses.get()) {
                if (status.get("state").asText().equals("connected") && !known.contains(connecting.apply(status))) {
                    api.err()
                            .println(name + " is connected. Next: keyway connections check " + name
                                    + (status.has("subject")
                                            ? " --subject "
                                                    + status.get("subject").asText()
                                            : ""));
                    return 0;
                }
                if (!anyone
                        && status.has("last_error")
                        && !status.get("last_error").equals(before.get(0).get("last_error"))) {
                    throw new CommandException(
                            CommandException.REFUSED,
                            name + " was not connected. "
                                    + status.at("/last_error/detail").asText());
                }
            }
            if (waited >= PATIENCE.toSeconds()) {
                throw new CommandException(
                        CommandException.REFUSED,
                        name + " was not connected within " + PATIENCE.toMinutes() + " minutes.");
            }
        }
        return 0;
    }

    @Command(description = "Checks a connection stage by stage. Exits with 1 if a stage fails.")
    int check(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "NAME", description = NAME) String name,
            @Option(names = "--subject", paramLabel = "ID", description = SUBJECT) @Nullable String subject) {
        JsonNode report = api.call("POST", path(name, "/check", subject), null);
        TerminalTable table = new TerminalTable();
        for (JsonNode step : report.get("stages")) {
            table.row(
                    step.has("cause") ? "FAILED" : step.get("outcome").asText(),
                    step.get("stage").asText().replace('_', ' '),
                    step.get("seen").asText());
            if (step.has("next_step")) {
                table.row("", "", "Next: " + step.get("next_step").asText());
            }
        }
        List<String> tools = report.get("tools")
                .valueStream()
                .map(tool -> tool.get("name").asText())
                .toList();
        api.print(report, () -> table + (tools.isEmpty() ? "" : "\n\nTools: " + String.join(", ", tools)));
        return report.get("ok").asBoolean() ? 0 : CommandException.REFUSED;
    }

    @Command(description = "Revokes a connection's credentials and deletes the connection.")
    int remove(@Mixin AdminApiClient api, @Parameters(paramLabel = "NAME", description = NAME) String name) {
        api.call("DELETE", path(name, "", null), null);
        api.print(AdminApiClient.JSON.createObjectNode().put("deleted", name), () -> "Removed " + name + ".");
        return 0;
    }

    private static String discover(AdminApiClient api, String upstream) {
        JsonNode found = api.call(
                "POST", "discover", AdminApiClient.JSON.createObjectNode().put("url", upstream));
        Optional<JsonNode> failed = found.get("stages")
                .valueStream()
                .filter(step -> step.has("cause"))
                .findFirst();
        if (failed.isPresent()) {
            throw new CommandException(
                    CommandException.REFUSED,
                    failed.get().get("seen").asText() + "\n"
                            + failed.get().get("next_step").asText() + " To add it all the same, give --mode.");
        }
        if (found.get("mode").asText().equals("headers")) {
            throw new CommandException(
                    CommandException.USAGE,
                    "The server wants a credential and describes no OAuth provider, so it probably takes a key in a"
                            + " header. Put the header's value in a variable, and add: --secret"
                            + " auth.headers.Authorization=VARIABLE. If each person has their own key, add instead: --mode user-key");
        }
        return found.get("mode").asText();
    }

    private static void set(ObjectNode entry, String key, String value) {
        String[] parts = key.split("\\.", 3);
        ObjectNode inner = entry;
        for (int i = 0; i < parts.length - 1; i++) {
            inner = inner.get(parts[i]) instanceof ObjectNode known ? known : inner.putObject(parts[i]);
        }
        inner.put(parts[parts.length - 1], value);
    }

    private static String path(String name, String rest, @Nullable String subject) {
        return "connections/" + AdminApiClient.escaped(name) + rest
                + (subject == null ? "" : "?subject=" + AdminApiClient.escaped(subject));
    }
}
