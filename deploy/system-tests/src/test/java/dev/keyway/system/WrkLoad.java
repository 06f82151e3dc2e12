package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.TestRequest;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Calls that wrk sends to one server, each subject's in turn. */
record WrkLoad(BenchRig rig, String label, BenchRig.Server server, Path requests, int leastReply) {
    private static final String META =
            "\"_meta\":{\"io.modelcontextprotocol/protocolVersion\":\"2026-07-28\",\"io.modelcontextprotocol/clientCapabilities\":{},\"io.modelcontextprotocol/clientInfo\":{\"name\":\"bench\",\"version\":\"1\"}},";

    /** Times are in microseconds. */
    record Round(long sent, double perSecond, double cpuPerCall, double p50, double p99) {}

    /** A body of 300 bytes or more. Without a tool, it asks to hear of changed tools. */
    static String body(String method, String tool, boolean stateless) {
        String start = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"" + method + "\",\"params\":{"
                + (stateless ? META : "")
                + (tool.isEmpty() ? "\"notifications\":{\"toolsListChanged\":true}," : "\"name\":\"" + tool + "\",")
                + "\"arguments\":{\"q\":\"";
        return start + "x".repeat(Math.max(0, 296 - start.length())) + "\"}}}";
    }

    /** Of 2026-07-28 if the session is empty, and else of 2025-11-25. */
    static String request(String path, String token, String session, String method, String tool) {
        String body = body(method, tool, session.isEmpty());
        String revision = session.isEmpty()
                ? "2026-07-28\r\nMcp-Method: " + method + (tool.isEmpty() ? "" : "\r\nMcp-Name: " + tool)
                : "2025-11-25\r\nMcp-Session-Id: " + session;
        return "POST %s HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer %s\r\nAccept: application/json, text/event-stream\r\nContent-Type: application/json\r\nMcp-Protocol-Version: %s\r\nContent-Length: %d\r\n\r\n%s"
                .formatted(path, token, revision, body.length(), body);
    }

    static WrkLoad of(BenchRig rig, String label, BenchRig.Server server, Stream<String> requests, int leastReply)
            throws IOException {
        return new WrkLoad(
                rig,
                label,
                server,
                Files.writeString(
                        Files.createTempFile(rig.folder, "requests", ""),
                        requests.collect(Collectors.joining("\0", "", "\0"))),
                leastReply);
    }

    WrkLoad at(BenchRig.Server other) {
        return new WrkLoad(rig, label, other, requests, leastReply);
    }

    /** Fails on any wrong reply. Keyway's round lasts until it has published an event for each call, and fails if they are more. */
    Round run(int connections, int seconds) throws Exception {
        return run(connections, Duration.ofSeconds(seconds));
    }

    /** wrk counts in whole seconds, so a signal ends the round. */
    Round run(int connections, Duration length) throws Exception {
        boolean publishes = server.name().equals("Keyway");
        long eventsBefore = rig.callEvents();
        Map<String, Long> cpuBefore = cpuNanosByThread();
        String output = ExternalPrograms.run(
                "taskset",
                "--cpu-list",
                1,
                "timeout",
                "--preserve-status",
                "--signal=INT",
                length.toMillis() / 1000.0,
                "wrk",
                "-t1",
                "-c" + connections,
                "-d" + (length.toSeconds() + 1),
                "--timeout",
                "20s",
                "-s",
                BenchRig.FILES.resolve("calls.lua"),
                "http://127.0.0.1:" + server.port(),
                "--",
                requests,
                leastReply);
        JsonNode result = TestRequest.parse(output.substring(output.indexOf('{')));
        assertThat(result.get("wrong").asLong()).as(label + ": wrong replies").isZero();
        long sent = result.get("sent").asLong();
        if (publishes) {
            await().atMost(Duration.ofSeconds(30))
                    .pollInterval(Duration.ofMillis(20))
                    .untilAsserted(() -> assertThat(rig.callEvents() - eventsBefore)
                            .as(label + ": call events")
                            .isEqualTo(sent));
        }
        double calls = result.get("calls").asDouble();
        return new Round(
                sent,
                calls * 1e6 / result.get("micros").asDouble(),
                cpuNanosByThread().entrySet().stream()
                                .mapToLong(thread -> thread.getValue() - cpuBefore.getOrDefault(thread.getKey(), 0L))
                                .sum()
                        / 1e3
                        / calls,
                result.get("p50").asDouble(),
                result.get("p99").asDouble());
    }

    /** Of all its threads, the kernel's share included. A process's own total counts only in steps of 10 ms, so this adds up its threads. */
    private Map<String, Long> cpuNanosByThread() {
        Map<String, Long> nanos = new HashMap<>();
        for (File thread : server.pid() == 0 ? new File[0] : new File("/proc/" + server.pid() + "/task").listFiles()) {
            try {
                nanos.put(
                        thread.getName(),
                        Long.parseLong(Files.readString(thread.toPath().resolve("schedstat"))
                                .split(" ", -1)[0]));
            } catch (IOException ended) {
                // Only idle threads end.
            }
        }
        return nanos;
    }
}
