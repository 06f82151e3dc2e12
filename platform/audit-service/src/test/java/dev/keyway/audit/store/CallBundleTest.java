package dev.keyway.audit.store;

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

class CallBundleTest {
    private static final List<String> PIECES = List.of("a", "{\"id\":", "é", "€", "🔑", "\n", "0123456789abcdef");

    private final Random random = new Random(3);

    @Test
    void anyCallsComeOutAsTheyWentIn() {
        for (int round = 0; round < 30; round++) {
            List<EventRow> calls = calls(1 + random.nextInt(CallBundle.MOST_CALLS));

            CallBundle bundle = CallBundle.of(calls);

            assertThat(CallBundle.idsIn(bundle.ids))
                    .isEqualTo(calls.stream().map(EventRow::id).toList());
            assertThat(bundle.texts().orElseThrow().stream()
                            .map(text -> UTF_8.decode(text).toString()))
                    .isEqualTo(calls.stream().map(EventRow::text).toList());
            int at = random.nextInt(calls.size());
            EventRow call = calls.get(at);
            assertThat(bundle.cursor(at)).isEqualTo(new EventCursor(call.time(), call.id()));
            for (EventField field : EventField.COLUMNS) {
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
        EventRow call = calls(1).get(0);
        EventRow longest =
                new EventRow(call.time(), call.id(), call.type(), call.fields(), "€".repeat(CallBundle.LONGEST_TEXT));

        assertThat(CallBundle.of(Stream.generate(() -> longest)
                                .limit(CallBundle.MOST_CALLS)
                                .toList())
                        .texts()
                        .orElseThrow())
                .hasSize(CallBundle.MOST_CALLS);
    }

    @Test
    void damageGivesNoTextsOrOneForEachCallAndNeverAnException() {
        CallBundle whole = CallBundle.of(calls(20));
        int noticed = 0;
        for (int round = 0; round < 2000; round++) {
            byte[] events = Arrays.copyOf(
                    whole.events, round % 4 == 0 ? random.nextInt(whole.events.length) : whole.events.length);
            if (round % 4 != 0) {
                events[random.nextInt(round % 4 == 1 ? 12 : events.length)] = (byte) random.nextInt();
            }

            Optional<Integer> texts =
                    new CallBundle(whole.ids, whole.marks, events).texts().map(List::size);

            assertThat(texts.orElse(20)).isEqualTo(20);
            noticed += texts.isEmpty() ? 1 : 0;
        }
        assertThat(noticed).isGreaterThan(500);
    }

    private List<EventRow> calls(int count) {
        return Stream.generate(() -> new EventRow(
                        Instant.EPOCH.plus(random.nextLong(1L << 51), ChronoUnit.MICROS),
                        new UUID(random.nextLong(), random.nextLong()),
                        CallBundleWriter.TYPE,
                        EventField.COLUMNS.stream()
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
