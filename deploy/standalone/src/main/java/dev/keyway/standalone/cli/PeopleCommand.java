package dev.keyway.standalone.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keyway people}. */
@Command(
        name = "people",
        description = "Lists those who have signed in, shows what they may use, and suspends or offboards them.")
public final class PeopleCommand {
    private static final String WHO = "The subject's id, or an email address that the identity provider has verified.";

    @Command(description = "Lists people and machine clients.")
    int list(
            @Mixin AdminApiClient api,
            @Parameters(
                            paramLabel = "TEXT",
                            arity = "0..1",
                            defaultValue = "",
                            description = "Any part of a name or address.")
                    String text) {
        api.printTable(
                api.all("subjects?search=" + AdminApiClient.escaped(text)),
                List.of("id", "name", "email", "groups"),
                text.isEmpty() ? "Nobody has signed in yet." : "Nobody matches.");
        return 0;
    }

    @Command(description = "Shows which tools the personas let someone use, and why.")
    int show(@Mixin AdminApiClient api, @Parameters(paramLabel = "WHO", description = WHO) String who) {
        String path = path(who);
        ObjectNode person = (ObjectNode) api.call("GET", path, null);
        person.setAll((ObjectNode) api.call("GET", path + "/permissions", null));
        TerminalTable facts = new TerminalTable();
        Stream.of("id", "name", "email", "groups", "personas")
                .forEach(key -> facts.row(key, TerminalTable.cell(person.path(key))));
        TerminalTable tools = new TerminalTable().row("ROUTE", "TOOL", "ALLOWED", "WHY");
        person.get("routes")
                .forEach(route -> route.get("tools")
                        .forEach(tool -> tools.row(
                                route.get("route").asText(),
                                tool.get("name").asText(),
                                tool.get("allowed").asBoolean() ? "yes" : "no",
                                tool.get("why").asText())));
        api.print(person, () -> facts + "\n\n" + tools);
        return 0;
    }

    @Command(description = "Stops someone's calls and sign-ins until you lift that. Nothing is deleted.")
    int suspend(
            @Mixin AdminApiClient api,
            @Parameters(paramLabel = "WHO", description = WHO) String who,
            @Option(
                            names = "--reason",
                            paramLabel = "TEXT",
                            description = "For admins and auditors. The person does not see it.")
                    @Nullable
                    String reason) {
        ObjectNode body = AdminApiClient.JSON.createObjectNode();
        api.print(
                api.call("PUT", path(who) + "/suspension", reason == null ? body : body.put("reason", reason)),
                () -> "Suspended " + who + ".");
        return 0;
    }

    @Command(description = "Lifts a suspension.")
    int unsuspend(@Mixin AdminApiClient api, @Parameters(paramLabel = "WHO", description = WHO) String who) {
        api.call("DELETE", path(who) + "/suspension", null);
        api.print(
                AdminApiClient.JSON.createObjectNode().put("unsuspended", who),
                () -> "Lifted the suspension of " + who + ".");
        return 0;
    }

    @Command(description = "Ends someone's sessions and grants, and deletes their upstream credentials.")
    int offboard(@Mixin AdminApiClient api, @Parameters(paramLabel = "WHO", description = WHO) String who) {
        String path = path(who);
        // An id is not looked up: after an offboarding that broke off, only their credentials are left.
        String id = who.strip().startsWith("sub_")
                ? who.strip()
                : api.call("GET", path, null).path("id").asText();
        api.call("DELETE", path, null);
        api.print(
                AdminApiClient.JSON.createObjectNode().put("deleted", id),
                () -> "Offboarded " + who
                        + ". They can sign in again unless you disable them at the identity provider, or run: keyway people suspend "
                        + id);
        return 0;
    }

    /** The admin API looks up an address. */
    private static String path(String who) {
        return "subjects/" + AdminApiClient.escaped(who.strip());
    }
}
