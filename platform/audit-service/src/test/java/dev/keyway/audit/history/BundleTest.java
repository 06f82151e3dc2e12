package dev.keyway.audit.history;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BundleTest {
    private static final List<String> PIECES = List.of("a", "{\"id\":", "é", "€", "🔑", "\n", "0123456789abcdef");

    private final Random random = new Random(3);

    @Test
    void anyCallsComeOutAsTheyWentIn() {
        for (int round = 0; round < 30; round++) {
            List<Row> calls = calls(1 + random.nextInt(Bundle.MOST_CALLS));

            Bundle bundle = Bundle.of(calls);

            assertThat(Bundle.idsIn(bundle.ids))
                    .isEqualTo(calls.stream().map(Row::id).toList());
            assertThat(bundle.texts().orElseThrow().stream()
                            .map(text -> UTF_8.decode(text).toString()))
                    .isEqualTo(calls.stream().map(Row::text).toList());
            int at = random.nextInt(calls.size());
            Row call = calls.get(at);
            assertThat(bundle.cursor(at)).isEqualTo(new EventCursor(call.time(), call.id()));
            for (EventField field : EventField.values()) {
                String value = call.field(field).orElse("absent");
                assertThat(bundle.mayMatch(at, List.of(new EventFilter.Match(field, value))))
                        .isEqualTo(call.field(field).isPresent());
                assertThat(bundle.mayMatch(at, List.of(new EventFilter.Match(field, value + "x"))))
                        .isFalse();
            }
        }
    }

    @Test
    void theLargestBundleOpens() {
        Row call = calls(1).get(0);
        Row longest = new Row(call.time(), call.id(), call.type(), call.fields(), "€".repeat(Bundle.LONGEST_TEXT));

        assertThat(Bundle.of(Stream.generate(() -> longest)
                                .limit(Bundle.MOST_CALLS)
                                .toList())
                        .texts()
                        .orElseThrow())
                .hasSize(Bundle.MOST_CALLS);
    }

    @Test
    void damageGivesNoTextsOrOneForEachCallAndNeverAnException() {
        Bundle whole = Bundle.of(calls(20));
        int noticed = 0;
        for (int round = 0; round < 2000; round++) {
            byte[] events = Arrays.copyOf(
                    whole.events, round % 4 == 0 ? random.nextInt(whole.events.length) : whole.events.length);
            if (round % 4 != 0) {
                events[random.nextInt(round % 4 == 1 ? 12 : events.length)] = (byte) random.nextInt();
            }

            Optional<Integer> texts =
                    new Bundle(whole.ids, whole.marks, events).texts().map(List::size);

            assertThat(texts.orElse(20)).isEqualTo(20);
            noticed += texts.isEmpty() ? 1 : 0;
        }
        assertThat(noticed).isGreaterThan(500);
    }

    private List<Row> calls(int count) {
        return Stream.generate(() -> new Row(
                        Instant.EPOCH.plus(random.nextLong(1L << 51), ChronoUnit.MICROS),
                        new UUID(random.nextLong(), random.nextLong()),
                        Bundles.TYPE,
                        Stream.of(EventField.values())
                                .map(any -> Optional.of(text(5)).filter(value -> random.nextInt(4) > 0))
                                .toList(),
                        text(200)))
                .limit(count)
                .toList();
    }

    private String text(int mostPieces) {
        return random.ints(random.nextInt(mostPieces), 0, PIECES.size())
                .mapToObj(PIECES::get)
                .collect(Collectors.joining());
    }
}
