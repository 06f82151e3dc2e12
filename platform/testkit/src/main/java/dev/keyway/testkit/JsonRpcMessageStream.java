package dev.keyway.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The JSON-RPC messages of a response, as they come, whether it is JSON or an event stream. */
public final class JsonRpcMessageStream implements AutoCloseable {
    private final HttpResponse<InputStream> response;
    private final BufferedReader lines;

    public JsonRpcMessageStream(TestRequest request) {
        response = request.open();
        lines = new BufferedReader(new InputStreamReader(response.body(), UTF_8));
    }

    public int status() {
        return response.statusCode();
    }

    /** Empty text if there is none. */
    public String header(String name) {
        return response.headers().firstValue(name).orElse("");
    }

    /** A missing node at the end. */
    public JsonNode next() {
        return TestRequest.parse(
                header("Content-Type").startsWith("text/event-stream")
                        ? lines.lines()
                                .filter(line -> line.startsWith("data:"))
                                .findFirst()
                                .map(line -> line.substring(5))
                                .orElse("")
                        : lines.lines().collect(Collectors.joining("\n")));
    }

    /** Skips to the next message with this method. */
    public JsonNode next(String method) {
        return Stream.generate(this::next)
                .takeWhile(message -> !message.isMissingNode())
                .filter(message -> message.path("method").asText().equals(method))
                .findFirst()
                .orElseThrow(() -> new AssertionError("The response ended without " + method));
    }

    /** Those that are left, with batches taken apart. */
    public List<JsonNode> rest() {
        return Stream.generate(this::next)
                .takeWhile(message -> !message.isMissingNode())
                .flatMap(message -> message.isArray() ? message.valueStream() : Stream.of(message))
                .toList();
    }

    public JsonNode last() {
        List<JsonNode> rest = rest();
        return rest.get(rest.size() - 1);
    }

    @Override
    public void close() {
        try {
            response.body().close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
