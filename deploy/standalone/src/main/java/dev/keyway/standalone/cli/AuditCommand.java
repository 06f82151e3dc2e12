package dev.keyway.standalone.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.event.EventType;
import io.micronaut.core.annotation.Nullable;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code keyway audit}. */
@Command(name = "audit", description = "Searches, follows, exports and verifies the audit history.")
public final class AuditCommand {
    private static final int LONGER_THAN_CSV_HEADER = 4096;

    /** The filters of the history. */
    static final class Filter {
        private final Map<String, String> given = new LinkedHashMap<>();

        @Option(
                names = "--type",
                paramLabel = "TYPES",
                description =
                        "Only events of these types, separated by commas, such as token.issued or 'credential.*'.")
        void type(String value) {
            given.put("type", value);
        }

        @Option(names = "--connection", paramLabel = "NAME", description = "Only events about this connection.")
        void connection(String value) {
            given.put("connection", value);
        }

        @Option(
                names = "--subject",
                paramLabel = "WHO",
                description =
                        "Only events about this subject (a person or machine client), by id or verified email address. search also takes a name.")
        void subject(String value) {
            given.put("subject", value);
        }

        @Option(
                names = "--tool",
                paramLabel = "NAME",
                description = "Only events about this tool, with or without its connection's prefix.")
        void tool(String value) {
            given.put("tool", value);
        }

        @Option(
                names = "--outcome",
                paramLabel = "OUTCOME",
                description =
                        "Only calls that ended so: answered, upstream_error, upstream_broke, client_left, denied or failed.")
        void outcome(String value) {
            given.put("outcome", value);
        }

        @Option(
                names = "--result",
                paramLabel = "RESULT",
                description = "Only calls with this result: ok, tool_error, rpc_error or unknown.")
        void result(String value) {
            given.put("result", value);
        }

        @Option(names = "--rule", paramLabel = "NAME", description = "Only events about this rule.")
        void rule(String value) {
            given.put("rule", value);
        }

        @Option(
                names = "--where",
                paramLabel = "FIELD=VALUE",
                description =
                        "Only events where FIELD has this value. FIELD is client, route, grant, actor, request_id or handshake.")
        Map<String, String> others = new LinkedHashMap<>();

        @Option(
                names = "--since",
                paramLabel = "TIME",
                description = "Only events at or after this time: an RFC 3339 time, or a date in UTC.")
        void since(String value) {
            given.put("since", value);
        }

        @Option(
                names = "--until",
                paramLabel = "TIME",
                description = "Only events before this time: an RFC 3339 time, or a date in UTC.")
        void until(String value) {
            given.put("until", value);
        }

        @Option(
                names = "--day",
                paramLabel = "DAY",
                description = "Only events of this day in UTC: today, yesterday or a date.")
        @Nullable
        String day;

        String query() {
            if (day != null && (given.containsKey("since") || given.containsKey("until"))) {
                throw new CommandException(CommandException.USAGE, "Use either --day, or --since and --until.");
            }
            LocalDate date = day == null ? null : date(day);
            return parameters() + (date == null ? "" : "&since=" + date + "&until=" + date.plusDays(1));
        }

        private static LocalDate date(String day) {
            try {
                return switch (day) {
                    case "today" -> LocalDate.now(ZoneOffset.UTC);
                    case "yesterday" -> LocalDate.now(ZoneOffset.UTC).minusDays(1);
                    default -> LocalDate.parse(day);
                };
            } catch (DateTimeParseException e) {
                throw new CommandException(
                        CommandException.USAGE, "--day takes today, yesterday, or a date such as 2030-01-31.");
            }
        }

        private String parameters() {
            return Stream.concat(given.entrySet().stream(), others.entrySet().stream())
                    .map(one ->
                            "&" + AdminApiClient.escaped(one.getKey()) + "=" + AdminApiClient.escaped(one.getValue()))
                    .collect(Collectors.joining());
        }
    }

    enum Format {
        JSONL,
        CSV
    }

    @Command(description = "Lists the latest events that match, newest first, with people and clients by name.")
    int search(
            @Mixin AdminApiClient api,
            @Mixin Filter filter,
            @Option(
                            names = "--limit",
                            paramLabel = "N",
                            defaultValue = "100",
                            description = "How many events to list, up to 1000 (default: 100).")
                    int limit,
            @Option(names = "--handshakes", description = "Also lists handshakes and pings.") boolean handshakes) {
        boolean folds =
                !handshakes && !filter.others.containsKey("handshake") && !filter.others.containsKey("request_id");
        JsonNode page = api.call(
                "GET", "events?names=true&limit=" + limit + (folds ? "&handshake=false" : "") + filter.query(), null);
        api.printWarnings(page);
        api.print(
                page,
                () -> page.path("items").isEmpty()
                        ? "No event matches."
                        : table(page).toString());
        if (page.hasNonNull("next_cursor")) {
            api.err()
                    .println("There are more. For all of them, run keyway audit export --names with the same filters.");
        }
        return 0;
    }

    @Command(
            description =
                    "Prints events as they are stored, until Ctrl-C. If the connection drops, it resumes without missing events.")
    int tail(
            @Mixin AdminApiClient api,
            @Mixin Filter filter,
            @Option(
                            names = "--resume",
                            paramLabel = "FILE",
                            description =
                                    "Keeps its position in this file, and goes on from there when it is started again.")
                    @Nullable
                    Path bookmark)
            throws InterruptedException {
        TailBookmark kept = new TailBookmark(bookmark);
        String position = kept.read();
        String query = filter.query();
        boolean begun = false;
        while (!api.out().checkError()) {
            try (BufferedReader lines = new BufferedReader(new InputStreamReader(
                    api.open("GET", "events/tail?names=" + !api.json + "&cursor=" + position + query, null), UTF_8))) {
                String id = position;
                String event = "";
                for (String line = lines.readLine(); line != null && !api.out().checkError(); line = lines.readLine()) {
                    if (line.startsWith("id: ")) {
                        id = line.substring(4);
                    } else if (line.startsWith("data: ")) {
                        event = line.substring(6);
                    } else if (line.isEmpty()) {
                        if (!begun) {
                            api.err().println("Waiting for events. Ctrl-C stops.");
                            begun = true;
                        }
                        if (!event.isEmpty()) {
                            api.out().println(api.json ? event : summary(AdminApiClient.JSON.readTree(event)));
                        }
                        event = "";
                        position = id;
                        if (!api.out().checkError()) {
                            kept.write(position);
                        }
                    }
                }
            } catch (IOException | CommandException broke) {
                if (broke instanceof CommandException failure
                        && (!begun || failure.exitCode() != CommandException.UNAVAILABLE)) {
                    throw failure;
                }
                api.err().println("The tail broke off, and will resume: " + ExceptionCauses.summary(broke));
                Thread.sleep(2000);
            }
        }
        return 0;
    }

    @Command(description = "Writes events, oldest first, as JSON Lines or CSV.")
    int export(
            @Mixin AdminApiClient api,
            @Mixin Filter filter,
            @Option(
                            names = "--format",
                            paramLabel = "FORMAT",
                            description = "jsonl or csv (default: csv if --output ends in .csv, otherwise jsonl).")
                    @Nullable
                    Format chosen,
            @Option(
                            names = "--output",
                            paramLabel = "FILE",
                            description =
                                    "The file to write. It appears only when the export is complete (default: standard output).")
                    @Nullable
                    Path output,
            @Option(
                            names = "--names",
                            description = "Adds subject_name, subject_email, actor_name and client_name to each event.")
                    boolean names) {
        Format format = requireNonNullElse(chosen, String.valueOf(output).endsWith(".csv") ? Format.CSV : Format.JSONL);
        String query = filter.query();
        try (InputStream events = new BufferedInputStream(
                api.open("GET", "events/export?format=" + format + (names ? "&names=true" : "") + query, null))) {
            if (isEmpty(events, format)) {
                // An export has no place for a warning.
                api.printWarnings(api.call("GET", "events?limit=1" + query, null));
            }
            if (output == null) {
                new InputStreamReader(events, UTF_8).transferTo(api.out());
                return api.out().checkError() ? CommandException.REFUSED : 0;
            }
            Path draft = Files.createTempFile(output.toAbsolutePath().getParent(), "export", null);
            try (OutputStream file = Files.newOutputStream(draft)) {
                events.transferTo(file);
                Files.move(draft, output, StandardCopyOption.ATOMIC_MOVE);
            } finally {
                Files.deleteIfExists(draft);
            }
            return 0;
        } catch (FileSystemException e) {
            throw new CommandException(
                    CommandException.USAGE,
                    "Cannot write " + output + " (" + e.getClass().getSimpleName() + "). Choose another --output.");
        } catch (IOException e) {
            throw new CommandException(
                    CommandException.UNAVAILABLE,
                    "The export broke off and is incomplete: " + ExceptionCauses.summary(e));
        }
    }

    @Command(description = "Checks that no auth event was altered, removed or inserted. Exits with 1 if one was.")
    int verify(@Mixin AdminApiClient api) {
        JsonNode verdict = api.call("POST", "audit/verify", null);
        JsonNode problem = verdict.path("problem");
        boolean intact = verdict.path("intact").asBoolean();
        api.print(
                verdict,
                () -> intact
                        ? "The history is intact: " + verdict.path("checked") + " auth events checked."
                        : "The history is NOT intact: " + problem.path("kind").asText() + " at position "
                                + problem.path("position") + " of "
                                + problem.path("day").asText() + ".\n"
                                + problem.path("detail").asText()
                                + (problem.has("event")
                                        ? "\nEvent there:     "
                                                + problem.get("event").asText()
                                        : "")
                                + (problem.has("after")
                                        ? "\nLast good event: "
                                                + problem.get("after").asText()
                                        : ""));
        return intact ? 0 : CommandException.REFUSED;
    }

    /** Whether an export has no event. It leaves the stream where it was. */
    private static boolean isEmpty(InputStream export, Format format) throws IOException {
        export.mark(LONGER_THAN_CSV_HEADER);
        long lines = new String(export.readNBytes(LONGER_THAN_CSV_HEADER), UTF_8)
                .lines()
                .count();
        export.reset();
        return lines <= (format == Format.CSV ? 1 : 0);
    }

    private static TerminalTable table(JsonNode page) {
        TerminalTable table = new TerminalTable().row("TIME", "WHO", "CLIENT", "EVENT", "CONNECTION", "WHAT", "RESULT");
        JsonNode names = page.path("names");
        for (JsonNode event : page.path("items")) {
            JsonNode data = event.path("data");
            String who = first(data, "/subject", "/actor");
            String actor = data.path("actor").asText();
            String client = data.path("client").asText();
            String what = first(
                    data, "/call/name", "/call/method", "/tool_name", "/tool/name", "/rule", "/persona", "/route");
            boolean byAnother = !actor.equals(who) && !actor.equals(client);
            table.row(
                    event.path("time").asText().replaceFirst("\\.\\d+", ""),
                    person(names, who) + (byAnother ? ", by " + person(names, actor) : ""),
                    names.path("clients").path(client).path("name").asText(client),
                    event.path("type").asText().replace(EventType.PREFIX, ""),
                    data.path("connection").asText(),
                    what,
                    (first(data, "/call/result", "/call/outcome") + " "
                                    + data.path("reason").asText())
                            .strip());
        }
        return table;
    }

    private static String person(JsonNode names, String id) {
        JsonNode known = names.path("subjects").path(id);
        return known.path("name").asText(id) + (known.path("removed").asBoolean() ? " (offboarded)" : "");
    }

    private static String first(JsonNode data, String... pointers) {
        return Stream.of(pointers)
                .map(data::at)
                .filter(JsonNode::isTextual)
                .map(JsonNode::asText)
                .findFirst()
                .orElse("");
    }

    /** Others chose some of this text, and must not steer the terminal with it. */
    private static String summary(JsonNode event) {
        return SafeText.singleLine(
                event.path("time").asText() + "  " + event.path("type").asText().replace(EventType.PREFIX, "") + " "
                        + Stream.of(
                                        "actor",
                                        "subject",
                                        "client",
                                        "route",
                                        "connection",
                                        "reason",
                                        "call/method",
                                        "call/name",
                                        "call/outcome",
                                        "call/result",
                                        "rule",
                                        "actor_name",
                                        "subject_name",
                                        "client_name")
                                .filter(field -> event.at("/data/" + field).isTextual())
                                .map(field -> " " + field.replace("call/", "") + "="
                                        + event.at("/data/" + field).asText())
                                .collect(Collectors.joining()),
                2000);
    }
}
