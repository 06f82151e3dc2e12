package dev.keyway.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An HTTP request being put together. It follows no redirect and keeps no cookie. */
public final class TestRequest {
    private static final HttpClient CLIENT =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final ObjectMapper JSON = new ObjectMapper();

    private final HttpRequest.Builder request;

    private TestRequest(String method, Object url, String body) {
        request = HttpRequest.newBuilder(URI.create(url.toString()))
                .timeout(Duration.ofSeconds(60))
                .method(
                        method,
                        body.isEmpty()
                                ? HttpRequest.BodyPublishers.noBody()
                                : HttpRequest.BodyPublishers.ofString(body));
    }

    public static TestRequest get(Object url) {
        return new TestRequest("GET", url, "");
    }

    public static TestRequest json(String method, Object url, Object body) {
        return new TestRequest(method, url, body.toString()).header("Content-Type", "application/json");
    }

    public static TestRequest form(Object url, Map<String, String> fields) {
        return new TestRequest("POST", url, encode(fields)).header("Content-Type", "application/x-www-form-urlencoded");
    }

    public TestRequest header(String name, String value) {
        request.setHeader(name, value);
        return this;
    }

    public TestRequest bearer(String token) {
        return header("Authorization", "Bearer " + token);
    }

    /** Sends this body without saying how long it is. */
    public TestRequest chunked(String body) {
        request.POST(HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body.getBytes(UTF_8))));
        return this;
    }

    public TestResponse send() {
        HttpResponse<String> response = CLIENT.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString())
                .join();
        return new TestResponse(response.uri(), response.statusCode(), response.headers(), response.body());
    }

    /** Returns as soon as the response's head is there. */
    public HttpResponse<InputStream> open() {
        return CLIENT.sendAsync(request.build(), HttpResponse.BodyHandlers.ofInputStream())
                .join();
    }

    /** Sends bytes that no HTTP client would, to a loopback port, and returns all that comes back. */
    public static String raw(int port, String requestLine, String... headers) {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoTimeout(10_000);
            String head = Stream.concat(
                            Stream.of(requestLine + " HTTP/1.1", "Host: 127.0.0.1:" + port, "Connection: close"),
                            Stream.of(headers))
                    .collect(Collectors.joining("\r\n", "", "\r\n\r\n"));
            socket.getOutputStream().write(head.getBytes(ISO_8859_1));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static String encode(Map<String, String> parameters) {
        return URLUtils.serializeParameters(parameters.entrySet().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, entry -> List.of(entry.getValue()))));
    }

    public static Map<String, String> query(URI url) {
        return URLUtils.parseParameters(url.getRawQuery()).entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, entry -> entry.getValue().get(0)));
    }

    public static JsonNode parse(String json) {
        try {
            return JSON.readTree(json);
        } catch (IOException e) {
            throw new AssertionError("Not JSON: " + json, e);
        }
    }
}
