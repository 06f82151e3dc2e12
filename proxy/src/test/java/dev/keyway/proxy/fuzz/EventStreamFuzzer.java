package dev.keyway.proxy.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.http.SseParser;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** In chunks of any size, the parser finds the events that WHATWG HTML §9.2.6 finds, and a client finds no others once they are rewritten. */
public final class EventStreamFuzzer {
    private record Dispatched(String type, String data, String lastId) {}

    private EventStreamFuzzer() {}

    /** The first byte gives the size of the chunks. */
    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length == 0) {
            return;
        }
        int size = 1 + (input[0] & 31);
        byte[] stream = Arrays.copyOfRange(input, 1, input.length);
        SseParser parser = new SseParser();
        ByteArrayOutputStream passed = new ByteArrayOutputStream();
        ByteArrayOutputStream rewritten = new ByteArrayOutputStream();
        List<Dispatched> found = new ArrayList<>();
        String lastId = "";
        for (int at = 0; at < stream.length; at += size) {
            for (SseEvent event : parser.feed(Arrays.copyOfRange(stream, at, Math.min(stream.length, at + size)))) {
                passed.writeBytes(event.raw());
                rewritten.writeBytes(event.data().length > 0 ? event.with(JsonSlice.OBJECT) : event.raw());
                lastId = requireNonNullElse(event.id(), lastId);
                if (event.data().length > 0) {
                    found.add(new Dispatched(
                            requireNonNullElse(event.type(), ""), new String(event.data(), UTF_8), lastId));
                }
            }
        }
        assertEquals(readWhole(stream), found);
        assertArrayEquals(Arrays.copyOf(stream, stream.length - parser.bufferedBytes()), passed.toByteArray());
        assertEquals(
                found.stream()
                        .map(event -> new Dispatched(event.type(), "{}", event.lastId()))
                        .toList(),
                readWhole(rewritten.toByteArray()));
    }

    /** Less the events whose data is empty. */
    private static List<Dispatched> readWhole(byte[] stream) {
        String text = new String(stream, UTF_8);
        String[] lines = text.substring(text.startsWith("\uFEFF") ? 1 : 0)
                .replace("\r\n", "\n")
                .replace('\r', '\n')
                .split("\n", -1);
        List<Dispatched> events = new ArrayList<>();
        List<String> data = new ArrayList<>();
        String type = "";
        String lastId = "";
        for (String line : Arrays.copyOf(lines, lines.length - 1)) {
            String[] field = line.split(":", 2);
            String value = field.length == 1 ? "" : field[1].substring(field[1].startsWith(" ") ? 1 : 0);
            if (line.isEmpty()) {
                events.add(new Dispatched(type, String.join("\n", data), lastId));
                data.clear();
                type = "";
            } else if (field[0].equals("data")) {
                data.add(value);
            } else if (field[0].equals("event")) {
                type = value;
            } else if (field[0].equals("id") && !value.contains("\0")) {
                lastId = value;
            }
        }
        return events.stream().filter(event -> !event.data().isEmpty()).toList();
    }
}
