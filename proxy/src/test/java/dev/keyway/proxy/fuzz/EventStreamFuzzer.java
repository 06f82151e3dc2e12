package dev.keyway.proxy.fuzz;

import static dev.keyway.proxy.http.SseOracle.readWhole;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.http.SseOracle.Dispatched;
import dev.keyway.proxy.http.SseParser;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** In chunks of any size, the parser finds the events that WHATWG HTML §9.2.6 finds, and a client finds no others once they are rewritten. */
public final class EventStreamFuzzer {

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
        assertEquals(readWhole(new String(stream, UTF_8)), found);
        assertArrayEquals(Arrays.copyOf(stream, stream.length - parser.bufferedBytes()), passed.toByteArray());
        assertEquals(
                found.stream()
                        .map(event -> new Dispatched(event.type(), "{}", event.lastId()))
                        .toList(),
                readWhole(rewritten.toString(UTF_8)));
    }
}
