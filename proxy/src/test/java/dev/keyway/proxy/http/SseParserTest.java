package dev.keyway.proxy.http;

import static dev.keyway.proxy.http.SseOracle.readWhole;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.proxy.http.SseOracle.Dispatched;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/** The parser, fed in any chunks, against one that has the whole text before it. */
class SseParserTest {

    @Property(seed = "1", tries = 3000)
    void itFindsTheSameEventsWhereverTheChunksEnd(@ForAll("streams") String stream, @ForAll Random random) {
        assertThat(dispatched(feed(stream.getBytes(UTF_8), random, new SseParser())))
                .isEqualTo(readWhole(stream));
    }

    @Property(seed = "1", tries = 3000)
    void noByteIsLostOrAdded(@ForAll("streams") String stream, @ForAll Random random) {
        byte[] bytes = stream.getBytes(UTF_8);
        SseParser parser = new SseParser();
        ByteArrayOutputStream passed = new ByteArrayOutputStream();

        feed(bytes, random, parser).forEach(event -> passed.writeBytes(event.raw()));

        assertThat(passed.toByteArray()).isEqualTo(Arrays.copyOf(bytes, bytes.length - parser.bufferedBytes()));
    }

    @Property(seed = "1", tries = 1000)
    void anEventWithAnotherMessageKeepsItsTypeAndId(@ForAll("streams") String stream, @ForAll Random random) {
        ByteArrayOutputStream rewritten = new ByteArrayOutputStream();
        feed(stream.getBytes(UTF_8), random, new SseParser())
                .forEach(event -> rewritten.writeBytes(
                        event.data().length > 0 ? event.with(JsonSlice.parse("{\r\n}")) : event.raw()));

        assertThat(readWhole(rewritten.toString(UTF_8)))
                .isEqualTo(readWhole(stream).stream()
                        .map(event -> new Dispatched(event.type(), "{  }", event.lastId()))
                        .toList());
    }

    @Example
    void aKeepAliveIsNotHeldBack() {
        SseParser parser = new SseParser();

        assertThat(parser.feed(":\r\n".getBytes(UTF_8))).hasSize(1);
        assertThat(parser.bufferedBytes()).isZero();
    }

    @Provide
    Arbitrary<String> streams() {
        Arbitrary<String> pieces = Arbitraries.of(
                "data",
                "data:",
                "data: ",
                "data:x",
                "event:",
                "event: e",
                "id",
                "id: ",
                "retry: 5",
                "datum:",
                "events:",
                ":",
                " ",
                "é世",
                "\0",
                "\n",
                "\n",
                "\n\n",
                "\r",
                "\r\n",
                "\r\n\r\n",
                "y".repeat(300));
        return Combinators.combine(Arbitraries.of("", "\uFEFF"), pieces.list().ofMaxSize(40))
                .as((mark, parts) -> mark + String.join("", parts));
    }

    private static List<SseEvent> feed(byte[] bytes, Random random, SseParser parser) {
        List<SseEvent> events = new ArrayList<>();
        int most = random.nextBoolean() ? 3 : 400;
        int at = 0;
        while (at < bytes.length) {
            int end = Math.min(bytes.length, at + random.nextInt(most));
            events.addAll(parser.feed(Arrays.copyOfRange(bytes, at, end)));
            at = end;
        }
        return events;
    }

    private static List<Dispatched> dispatched(List<SseEvent> events) {
        List<Dispatched> all = new ArrayList<>();
        String lastId = "";
        for (SseEvent event : events) {
            lastId = requireNonNullElse(event.id(), lastId);
            if (event.data().length > 0) {
                all.add(new Dispatched(requireNonNullElse(event.type(), ""), new String(event.data(), UTF_8), lastId));
            }
        }
        return all;
    }
}
