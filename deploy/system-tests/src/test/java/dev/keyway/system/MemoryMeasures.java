package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.ManualMcpClient;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** What streams make the proxy hold. */
record MemoryMeasures(BenchRig rig, BenchReport figures) {
    private static final int STREAMS = 10_000;
    private static final int BRIDGED_SUBJECTS = 10;
    private static final String LISTEN = "subscriptions/listen";
    private static final String KEEP_ALIVE = "2\r\n:\n\r\n"; // a comment line, in a chunk
    private static final String CHANGED = "notifications/tools/list_changed";

    /** The reader takes about 60 MB a second, and once stands still for 3 s. */
    void slowReader() throws Exception {
        new CallMeasures(rig, figures).warmRelay();
        List<Double> resident = new ArrayList<>(List.of(residentMegabytes()));
        try (Socket socket = open("bench", rig.people.on("bench", 1).get(0), "tools/call", "huge")) {
            byte[] part = new byte[1 << 20];
            for (int parts = 1; parts <= 1024; parts++) {
                assertThat(socket.getInputStream().readNBytes(part, 0, part.length))
                        .isEqualTo(part.length);
                Thread.sleep(parts == 100 ? 3000 : 15);
                resident.add(residentMegabytes());
            }
        }
        double growth = Collections.max(resident) - resident.get(0);
        figures.judge(
                "1 GiB to a slow reader: %.0f MB resident before, and at most %.0f MB more; under 32"
                        .formatted(resident.get(0), growth),
                growth < 32);
        Thread.sleep(1000); // for its event
    }

    /** A relayed stream takes two of the proxy's file descriptors. Where the system allows too few, the rest are bridged, and a subject's share one stream of their upstream. */
    void idleStreams() throws Exception {
        WrkLoad relay = new CallMeasures(rig, figures).warmRelay();
        List<ManualMcpClient> clients = rig.people.on("bench", 1000);
        List<ManualMcpClient> bridged = rig.people.on("older", BRIDGED_SUBJECTS);
        Path process = Path.of("/proc", Long.toString(rig.keyway().pid()));
        long limit = field(process.resolve("limits"), "Max open files");
        long relayed = Math.min(
                STREAMS, limit - process.resolve("fd").toFile().list().length - 80 - 2 * BRIDGED_SUBJECTS - STREAMS);
        assertThat(relayed)
                .as("relayed streams that fit into %,d files", limit)
                .isGreaterThanOrEqualTo(STREAMS * 9 / 10);
        double heapBefore = heapMegabytes();
        long events = rig.callEvents();
        List<Socket> streams = new ArrayList<>();
        try {
            for (int n = 0; n < STREAMS; n++) {
                streams.add(
                        n < relayed
                                ? open("bench", clients.get(n % clients.size()), LISTEN, "")
                                : open("older", bridged.get(n % bridged.size()), LISTEN, ""));
            }
            double heap = heapMegabytes();
            double rate = relay.run(32, 3).perSecond();
            for (Socket stream : streams) {
                assertThat(stream.getInputStream()
                                .readNBytes(stream.getInputStream().available()))
                        .asString(UTF_8)
                        .as("a stream that has been idle while it was measured")
                        .doesNotContain(CHANGED);
            }
            for (Socket stream : streams) {
                assertThat(stream.getInputStream().readNBytes(KEEP_ALIVE.length()))
                        .asString(UTF_8)
                        .isEqualTo(KEEP_ALIVE);
            }
            for (Socket stream : streams) {
                assertThat(hearsItsUpstream(stream))
                        .as("the upstream's message after the quiet")
                        .isTrue();
            }
            figures.judge(
                    "%,d idle streams, %,d of them relayed and the rest bridged, with %,d files allowed: %.0f MB of heap (%.1f KB each), %.0f MB resident, %,.0f calls/s beside them; under 256 MB of heap"
                            .formatted(
                                    streams.size(),
                                    relayed,
                                    limit,
                                    heap,
                                    (heap - heapBefore) * 1000 / STREAMS,
                                    residentMegabytes(),
                                    rate),
                    heap < 256 && rate > 0);
            events = rig.callEvents();
        } finally {
            for (Socket stream : streams) {
                stream.close();
            }
        }
        long all = events + STREAMS;
        await().atMost(Duration.ofSeconds(30)).until(rig::callEvents, count -> count == all);
    }

    /** Keep-alives come meanwhile, so it gives up after some of them. */
    private static boolean hearsItsUpstream(Socket stream) throws IOException {
        return new BufferedReader(new InputStreamReader(stream.getInputStream(), UTF_8))
                .lines()
                .limit(50)
                .anyMatch(line -> line.contains(CHANGED));
    }

    /** Returns once the reply has begun. */
    private Socket open(String route, ManualMcpClient client, String method, String tool) throws IOException {
        Socket socket =
                new Socket(InetAddress.getLoopbackAddress(), rig.keyway().port());
        socket.setSoTimeout(60_000);
        socket.getOutputStream()
                .write(WrkLoad.request("/mcp/" + route, client.accessToken(), "", method, tool)
                        .getBytes(UTF_8));
        assertThat(socket.getInputStream().readNBytes(12)).asString(UTF_8).isEqualTo("HTTP/1.1 200");
        return socket;
    }

    private double residentMegabytes() throws IOException {
        return field(Path.of("/proc/" + rig.keyway().pid() + "/status"), "VmRSS") * 1024 / 1e6;
    }

    /** What is alive after a full collection. */
    private double heapMegabytes() throws IOException {
        String histogram = ExternalPrograms.run(
                        Path.of(System.getProperty("java.home"), "bin", "jcmd"),
                        rig.keyway().pid(),
                        "GC.class_histogram")
                .strip();
        return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1)) / 1e6;
    }

    private static long field(Path file, String name) throws IOException {
        return Long.parseLong(Files.readAllLines(file).stream()
                .filter(line -> line.startsWith(name))
                .findFirst()
                .orElseThrow()
                .replaceFirst("^\\D+(\\d+).*", "$1"));
    }
}
