package dev.keyway.standalone.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.common.net.Urls;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import picocli.CommandLine;

/** The options that say where the admin API is, and the calls to it. The key comes from the environment, since arguments are visible to other users. */
final class AdminApiClient {
    static final ObjectMapper JSON = new ObjectMapper();

    @CommandLine.Option(
            names = "--url",
            paramLabel = "URL",
            defaultValue = "${env:KEYWAY_URL:-http://127.0.0.1:8080}",
            description =
                    "Keyway's public URL (default: KEYWAY_URL, else http://127.0.0.1:8080). The admin API key is read from KEYWAY_API_KEY.")
    String url = "";

    @CommandLine.Option(names = "--json", description = "Prints JSON instead of text.")
    boolean json;

    @CommandLine.Spec(CommandLine.Spec.Target.MIXEE)
    @Nullable
    CommandLine.Model.CommandSpec command;

    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(10))
            .build();

    static String escaped(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    PrintWriter out() {
        return requireNonNull(command).commandLine().getOut();
    }

    PrintWriter err() {
        return requireNonNull(command).commandLine().getErr();
    }

    /** A missing node if the answer has no body. */
    JsonNode call(String method, String path, @Nullable JsonNode body) {
        return read(send(method, path, body, null));
    }

    /** Reads an entry, and replaces it with the edited one unless someone else has changed it meanwhile. */
    JsonNode change(String path, Consumer<ObjectNode> edit) {
        HttpResponse<InputStream> shown = send("GET", path, null, null);
        ObjectNode entry = (ObjectNode) read(shown);
        edit.accept(entry);
        return read(send("PUT", path, entry, shown.headers().firstValue("ETag").orElse(null)));
    }

    private JsonNode read(HttpResponse<InputStream> response) {
        try (InputStream answer = response.body()) {
            return JSON.readTree(answer);
        } catch (IOException e) {
            throw new CommandException(
                    CommandException.UNAVAILABLE,
                    "The answer from " + url + " broke off or is not Keyway's. Check --url.");
        }
    }

    /** The items of every page of a list. */
    ArrayNode all(String path) {
        ArrayNode all = JSON.createArrayNode();
        String cursor = "";
        do {
            JsonNode page =
                    call("GET", path + (path.contains("?") ? "&" : "?") + "limit=1000&cursor=" + escaped(cursor), null);
            page.path("items").forEach(all::add);
            cursor = page.path("next_cursor").textValue();
        } while (cursor != null);
        return all;
    }

    String origin() {
        return Urls.http(url)
                .map(Urls::origin)
                .orElseThrow(() -> new CommandException(
                        CommandException.USAGE,
                        "--url is not an http or https URL. Write it as https://mcp.example.com."));
    }

    /** Returns when a good answer's head is there. */
    InputStream open(String method, String path, @Nullable JsonNode body) {
        return send(method, path, body, null).body();
    }

    private HttpResponse<InputStream> send(
            String method, String path, @Nullable JsonNode body, @Nullable String version) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(origin() + "/api/v1/admin/" + path))
                .header("Authorization", "Bearer " + key())
                .header("Content-Type", "application/json")
                .timeout(Duration.ofMinutes(14))
                .method(
                        method,
                        body == null
                                ? HttpRequest.BodyPublishers.noBody()
                                : HttpRequest.BodyPublishers.ofString(body.toString()));
        if (version != null) {
            request.header("If-Match", version);
        }
        try {
            HttpResponse<InputStream> response =
                    client.send(request.build(), HttpResponse.BodyHandlers.ofInputStream());
            if (response.statusCode() >= 300) {
                throw refusal(response);
            }
            return response;
        } catch (IOException e) {
            throw new CommandException(
                    CommandException.UNAVAILABLE,
                    "Cannot reach Keyway at " + url + " (" + ExceptionCauses.summary(e) + "). Start it, or set --url.");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CommandException(CommandException.UNAVAILABLE, "Interrupted.");
        }
    }

    /** Prints the answer as it is with --json, and otherwise as the text says. */
    void print(JsonNode answer, Supplier<String> text) {
        out().println(json ? answer.toPrettyString() : text.get());
    }

    /** Prints a list as a table of these members, or as JSON. */
    void printTable(ArrayNode items, List<String> members, String ifEmpty) {
        print(
                JSON.createObjectNode().set("items", items),
                () -> items.isEmpty()
                        ? ifEmpty
                        : TerminalTable.of(items, members).toString());
    }

    /** To standard error, so that they are seen beside JSON too. */
    void printWarnings(JsonNode answer) {
        answer.path("warnings")
                .forEach(warning -> err().println("Warning: " + SafeText.singleLine(warning.asText(), 1000)));
    }

    private static String key() {
        String key = requireNonNullElse(System.getenv("KEYWAY_API_KEY"), "").strip();
        if (!key.matches("[!-~]+")) {
            throw new CommandException(
                    CommandException.NOT_ALLOWED,
                    "Set KEYWAY_API_KEY to the value of admin.api_key, or of admin.auditor_api_key.");
        }
        return key;
    }

    private CommandException refusal(HttpResponse<InputStream> response) {
        int status = response.statusCode();
        String detail;
        try (InputStream body = response.body()) {
            detail = JSON.readTree(body).path("detail").asText();
        } catch (IOException notAProblemDocument) {
            detail = "";
        }
        if (detail.isEmpty()) {
            return new CommandException(
                    CommandException.UNAVAILABLE,
                    url + " answered HTTP " + status + ", not as Keyway's admin API does. Check --url.");
        }
        return switch (status) {
            case 400 -> new CommandException(CommandException.USAGE, detail);
            case 401 ->
                new CommandException(
                        CommandException.NOT_ALLOWED, "Keyway does not take the key in KEYWAY_API_KEY. " + detail);
            case 403 -> new CommandException(CommandException.NOT_ALLOWED, detail);
            default ->
                new CommandException(status >= 500 ? CommandException.UNAVAILABLE : CommandException.REFUSED, detail);
        };
    }
}
