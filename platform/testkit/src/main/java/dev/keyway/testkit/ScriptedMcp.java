package dev.keyway.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * An MCP server of one era, at /mcp, for what no SDK does on purpose and for looking at the wire. It refuses the other eras
 * as real servers do. JSON is given as text in which single quotes stand for double ones.
 */
public final class ScriptedMcp extends ScriptedServer {
    public enum Era {
        SSE,
        OLDER,
        STATELESS
    }

    /** Answers a request with the members of its response, such as {@code 'result': {}}. */
    public interface Method {
        String answer(JsonNode params, Consumer<String> say) throws InterruptedException;
    }

    public static final String PATH = "/mcp";

    private static final String CAPABILITIES =
            "'capabilities': {'tools': {'listChanged': true}, 'resources': {'subscribe': true}, 'logging': {}, 'tasks': {'list': {}}}";
    private static final Map<String, String> STREAM = Map.of("Content-Type", "text/event-stream");

    private final Era era;
    private final Map<String, Method> methods = new ConcurrentHashMap<>();
    private final Set<String> sessions = ConcurrentHashMap.newKeySet();
    private final Map<String, BlockingQueue<String>> streams = new ConcurrentHashMap<>();
    private final BlockingQueue<JsonNode> responses = new LinkedBlockingQueue<>();
    private final AtomicInteger hangUps = new AtomicInteger();
    private volatile boolean streaming;
    private volatile int deadSessionStatus = 404;

    public ScriptedMcp(Era era, String... tools) {
        this.era = era;
        server.on(PATH, this::serve);
        server.on("/messages", this::serveSse);
        on(
                "initialize",
                (params, say) -> "'result': {'protocolVersion': '"
                        + (era == Era.SSE
                                ? "2024-11-05"
                                : params.path("protocolVersion").asText())
                        + "', 'serverInfo': {'name': 'scripted', 'version': '1'}, 'instructions': 'Be brief.', "
                        + CAPABILITIES + "}");
        if (era == Era.STATELESS) {
            result(
                    "server/discover",
                    "{'supportedVersions': ['2026-07-28'], 'instructions': 'Be brief.', " + CAPABILITIES + "}");
        }
        Stream.of("logging/setLevel", "resources/subscribe", "resources/unsubscribe")
                .forEach(method -> result(method, "{}"));
        on(
                "tools/call",
                (params, say) -> "'result': {'content': [{'type': 'text', 'text': 'ran "
                        + params.path("name").asText() + "'}]}");
        tools(tools);
    }

    public static String tool(String name, String description) {
        return "{'name': '" + name + "', 'description': '" + description + "', 'inputSchema': {'type': 'object'}}";
    }

    public String url() {
        return origin() + PATH;
    }

    public void on(String method, Method answer) {
        methods.put(method, answer);
    }

    public void result(String method, String result) {
        on(method, (params, say) -> "'result': " + result);
    }

    public void tools(String... names) {
        result(
                "tools/list",
                Stream.of(names)
                        .map(name -> tool(name, "plain"))
                        .collect(Collectors.joining(", ", "{'cacheScope': 'public', 'tools': [", "]}")));
    }

    /** Scripts the reply to the next request with this method. Others, such as a cancellation that Keyway sends meanwhile, do not use it up. */
    public void replyOnce(String method, SampleResponse reply) {
        AtomicBoolean due = new AtomicBoolean(true);
        script(
                PATH,
                request -> request.json().path("method").asText().equals(method) && due.getAndSet(false)
                        ? reply
                        : original(PATH).handle(request));
    }

    /** Answers as event streams, which a method needs in order to say anything before its response. */
    public ScriptedMcp streaming(boolean on) {
        streaming = on;
        return this;
    }

    /** Sends a message, given by its members, on every stream that belongs to no request. */
    public void announce(String members) {
        streams.values().forEach(stream -> stream.add(event(message(members))));
    }

    public int openStreams() {
        return streams.size();
    }

    /** How often a peer has closed a stream that was being written. */
    public int hangUps() {
        return hangUps.get();
    }

    /** The next response of a client to a request of this server. */
    public JsonNode awaitResponse() throws InterruptedException {
        return requireNonNull(responses.poll(30, TimeUnit.SECONDS), "No response came");
    }

    public void forgetSessions(int status) {
        deadSessionStatus = status;
        sessions.clear();
    }

    /** The requests that held a message with this method. */
    public List<SampleRequest> received(String method) {
        return requests(era == Era.SSE ? "/messages" : PATH).stream()
                .filter(request -> items(request.json()).stream()
                        .anyMatch(message -> message.path("method").asText().equals(method)))
                .toList();
    }

    private SampleResponse serve(SampleRequest request) throws InterruptedException {
        JsonNode body = request.json();
        String method = body.path("method").asText();
        String session = request.header("Mcp-Session-Id");
        if (era == Era.SSE) {
            String id = UUID.randomUUID().toString();
            return request.method().equals("GET")
                    ? open(id, "event: endpoint\ndata: /messages?session=" + id + "\n\n")
                    : SampleResponse.text(404, "text/html", "Cannot POST");
        }
        if (era == Era.STATELESS) {
            if (!request.header("Mcp-Protocol-Version").equals("2026-07-28")
                    || !request.header("Mcp-Method").equals(method)) {
                return request.method().equals("POST")
                        ? refusal(400, -32022, "Unsupported protocol version")
                        : SampleResponse.empty(405);
            }
            return method.equals("subscriptions/listen")
                    ? open(
                            UUID.randomUUID().toString(),
                            event(message(
                                    "'method': 'notifications/subscriptions/acknowledged', 'params': {'notifications': "
                                            + body.at("/params/notifications") + "}")))
                    : answer(body);
        }
        if (method.equals("initialize")) {
            String id = UUID.randomUUID().toString();
            sessions.add(id);
            return answer(body).with("Mcp-Session-Id", id);
        }
        if (!sessions.contains(session)) {
            return refusal(
                    session.isEmpty() ? 400 : deadSessionStatus, -32000, "Bad Request: No valid session ID provided");
        }
        return switch (request.method()) {
            case "GET" -> open(session, ":\n");
            case "DELETE" -> SampleResponse.empty(sessions.remove(session) ? 200 : 404);
            default -> answer(body);
        };
    }

    private SampleResponse serveSse(SampleRequest request) {
        BlockingQueue<String> stream = streams.get(request.parameter("session"));
        if (stream == null) {
            return SampleResponse.empty(404);
        }
        // The reply is over before the work is done, as this transport has it.
        return new SampleResponse(202, Map.of(), -1, out -> {
            out.close();
            for (JsonNode asked : requestsIn(request.json())) {
                stream.add(event(respond(asked, members -> stream.add(event(message(members))))));
            }
        });
    }

    private SampleResponse answer(JsonNode body) throws InterruptedException {
        List<JsonNode> asked = requestsIn(body);
        if (asked.isEmpty()) {
            return SampleResponse.empty(202);
        }
        if (!streaming || body.path("method").asText().equals("initialize")) {
            List<String> all = new ArrayList<>();
            for (JsonNode one : asked) {
                all.add(respond(one, members -> {}));
            }
            return SampleResponse.json(200, body.isArray() ? all : all.get(0));
        }
        return new SampleResponse(200, STREAM, -1, out -> {
            out.flush();
            for (JsonNode one : asked) {
                write(out, event(respond(one, members -> write(out, event(message(members))))));
            }
        });
    }

    private List<JsonNode> requestsIn(JsonNode body) {
        items(body).stream().filter(message -> !message.has("method")).forEach(responses::add);
        return items(body).stream()
                .filter(message -> message.has("id") && message.has("method"))
                .toList();
    }

    private String respond(JsonNode request, Consumer<String> say) throws InterruptedException {
        Method method = methods.getOrDefault(
                request.get("method").asText(),
                (params, any) -> "'error': {'code': -32601, 'message': 'Method not found'}");
        return message("'id': " + request.get("id") + ", " + method.answer(request.path("params"), say));
    }

    /** It writes a comment now and then, to notice when its reader has gone. */
    private SampleResponse open(String key, String first) {
        BlockingQueue<String> stream = new LinkedBlockingQueue<>(List.of(first));
        streams.put(key, stream);
        return new SampleResponse(200, STREAM, -1, out -> {
            try {
                while (!Thread.currentThread().isInterrupted()) {
                    write(out, requireNonNullElse(stream.poll(100, TimeUnit.MILLISECONDS), ":\n"));
                }
            } finally {
                streams.remove(key, stream);
            }
        });
    }

    private void write(OutputStream out, String text) {
        try {
            out.write(text.getBytes(UTF_8));
            out.flush();
        } catch (IOException e) {
            hangUps.incrementAndGet();
            throw new UncheckedIOException(e);
        }
    }

    private static List<JsonNode> items(JsonNode body) {
        return body.isArray() ? body.valueStream().toList() : List.of(body);
    }

    private static SampleResponse refusal(int status, int code, String text) {
        return SampleResponse.json(
                status, message("'id': null, 'error': {'code': " + code + ", 'message': '" + text + "'}"));
    }

    private static String message(String members) {
        return ("{'jsonrpc': '2.0', " + members + "}").replace('\'', '"');
    }

    private static String event(String message) {
        return "event: message\ndata: " + message + "\n\n";
    }
}
