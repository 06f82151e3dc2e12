package dev.keyway.standalone.cli;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.keyway.common.SafeText;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keyway rules}. */
@Command(name = "rules", description = "Lists, shows, adds, changes, removes, tests and replays the rules on calls.")
public final class RulesCommand extends EntryCommands {
    public RulesCommand() {
        super("rules", "name", "tools", "effect", "mode", "when", "source");
    }

    @Command(
            description =
                    "Explains what the personas and rules would do with a call. Exits with 1 unless it would simply run.")
    int test(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "TOOL", description = "The tool, as <connection>__<name>.") String tool,
            @Parameters(
                            paramLabel = "ARGUMENTS",
                            arity = "0..1",
                            defaultValue = "{}",
                            description = "The call's arguments, as a JSON object.")
                    String arguments,
            @Option(names = "--subject", paramLabel = "ID", description = "Who calls, by id or email address.")
                    @Nullable
                    String subject,
            @Option(
                            names = "--group",
                            paramLabel = "GROUP",
                            description = "Without --subject, a group of someone imagined. It can be repeated.")
                    @Nullable
                    List<String> groups,
            @Option(
                            names = "--route",
                            paramLabel = "SLUG",
                            description = "The route (default: the first with that connection).")
                    @Nullable
                    String route) {
        ObjectNode question = AdminApiClient.JSON
                .createObjectNode()
                .put("tool", tool)
                .put("subject", subject)
                .put("route", route)
                // As they were typed, with any repeated key.
                .putRawValue("arguments", new RawValue(requireObject(arguments)));
        if (subject == null || groups != null) {
            requireNonNullElse(groups, List.<String>of()).forEach(question.putArray("groups")::add);
        }
        JsonNode answer = api.call("POST", "rules/test", question);
        api.print(
                answer,
                () -> SafeText.singleLine(
                                answer.get("decision").asText() + ": "
                                        + answer.get("why").asText(),
                                1000)
                        + (answer.get("rules").isEmpty()
                                ? ""
                                : "\n\n"
                                        + TerminalTable.of(
                                                answer.get("rules"),
                                                List.of("rule", "effect", "mode", "applies", "why"))));
        api.printWarnings(answer);
        return answer.get("decision").asText().equals("allow") ? 0 : CommandException.REFUSED;
    }

    @Command(
            description =
                    "Runs saved rules over the stored calls as if they were enforced, and reports who would have been stopped.")
    int replay(
            @Mixin AdminApiClient api,
            @Parameters(
                            paramLabel = "NAME",
                            arity = "0..*",
                            description = "The rules (default: all rules and personas).")
                    @Nullable
                    List<String> names,
            @Option(
                            names = "--since",
                            paramLabel = "TIME",
                            description = "An RFC 3339 time, or a date in UTC (default: 7 days ago).")
                    @Nullable
                    String since) {
        ObjectNode draft = AdminApiClient.JSON.createObjectNode().put("since", since);
        requireNonNullElse(names, List.<String>of())
                .forEach(name -> draft.withArrayProperty("rules")
                        .add(api.call("GET", "rules/" + AdminApiClient.escaped(name), null)));
        JsonNode report = api.call("POST", "policy/replay", draft);
        api.print(
                report,
                () -> report.get("stopped") + " of " + report.get("calls") + " calls would have been stopped."
                        + (report.get("complete").asBoolean() ? "" : " Only the newest calls were reached in time.")
                        + (report.get("stops").isEmpty()
                                ? ""
                                : "\n\n"
                                        + TerminalTable.of(
                                                report.get("stops"),
                                                List.of("subject_name", "tool", "rule", "effect", "calls")))
                        + (report.get("truncated").asBoolean() ? "\nOnly the most frequent are listed." : "")
                        + (report.get("not_judged").isEmpty()
                                ? ""
                                : "\n\nNot judged:\n"
                                        + TerminalTable.of(report.get("not_judged"), List.of("rule", "calls", "why"))));
        api.printWarnings(report);
        return 0;
    }

    private static String requireObject(String json) {
        try {
            if (AdminApiClient.JSON
                    .reader()
                    .with(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                    .readTree(json)
                    .isObject()) {
                return json;
            }
        } catch (JsonProcessingException notJson) {
            // The same remedy as for another kind of value.
        }
        throw new CommandException(
                CommandException.USAGE, "The arguments are not a JSON object. Write them as '{\"amount\": 750}'.");
    }
}
