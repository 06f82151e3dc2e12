package dev.keyway.standalone.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.event.EventType;
import io.micronaut.core.annotation.Nullable;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code keyway audit}. */
@Command(name = "audit", description = "Follows, exports and verifies the audit history.")
public final class AuditCommand {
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
                paramLabel = "ID",
                description = "Only events about this subject (a person or machine client), by id or email address.")
        void subject(String value) {
            given.put("subject", value);
        }

        @Option(
                names = "--where",
                paramLabel = "FIELD=VALUE",
                description =
                        "Only events where FIELD has this value. FIELD is client, route, grant, actor or request_id.")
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

        String query() {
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
        boolean begun = false;
        while (!api.out().checkError()) {
            try (BufferedReader lines = new BufferedReader(new InputStreamReader(
                    api.open("GET", "events/tail?cursor=" + position + filter.query(), null), UTF_8))) {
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
                    Path output) {
        Format format = requireNonNullElse(chosen, String.valueOf(output).endsWith(".csv") ? Format.CSV : Format.JSONL);
        try (InputStream events = api.open("GET", "events/export?format=" + format + filter.query(), null)) {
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
                                        "call/outcome")
                                .filter(field -> event.at("/data/" + field).isTextual())
                                .map(field -> " " + field.replace("call/", "") + "="
                                        + event.at("/data/" + field).asText())
                                .collect(Collectors.joining()),
                2000);
    }
}
