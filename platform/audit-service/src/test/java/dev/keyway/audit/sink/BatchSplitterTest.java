package dev.keyway.audit.sink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.audit.sink.format.SinkEvent;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BatchSplitterTest {
    private final List<String> taken = new ArrayList<>();
    private Predicate<List<String>> refuses = texts -> texts.stream().anyMatch(text -> text.startsWith("bad"));
    private int requests;
    private final BatchSplitter splitter = new BatchSplitter(batch -> {
        requests++;
        List<String> texts = batch.stream().map(SinkEvent::text).toList();
        if (refuses.test(texts)) {
            throw new SinkException("refused", true, Duration.ZERO);
        }
        taken.addAll(texts);
    });

    @Test
    void whateverTheSizeLimitExactlyTheBadEventsAreGivenUpAndTheRestStayInOrder() throws SinkException {
        Random random = new Random(21);
        Predicate<List<String>> bad = refuses;
        deliver("first");
        for (int round = 0; round < 300; round++) {
            int limit = 1 + random.nextInt(40);
            double share = random.nextDouble() * random.nextDouble();
            refuses = bad.or(texts -> texts.size() > limit);
            String suffix = "/" + round;
            List<String> batch = IntStream.range(0, 1 + random.nextInt(60))
                    .mapToObj(n -> (random.nextDouble() < share ? "bad" : "good") + n + suffix)
                    .toList();
            taken.clear();

            assertThat(deliver(batch.toArray(String[]::new)))
                    .isEqualTo(batch.stream()
                            .filter(text -> text.startsWith("bad"))
                            .toList());
            assertThat(taken.stream().filter(batch::contains).distinct().toList())
                    .isEqualTo(batch.stream()
                            .filter(text -> text.startsWith("good"))
                            .toList());
        }
    }

    @Test
    void aReceiverThatRefusesEverythingLosesNothingAndIsNotFlooded() throws SinkException {
        deliver("first");
        refuses = texts -> true;
        assertThatThrownBy(() -> deliver(numbered(500))).hasMessage("refused");
        assertThat(requests).isLessThan(40);
    }

    @Test
    void aReceiverThatBreaksInTheMiddleOfABatchLosesNothing() {
        refuses = texts -> texts.size() > 50 || !taken.isEmpty();
        assertThatThrownBy(() -> deliver(numbered(100))).hasMessage("refused");
        taken.clear();
        refuses = texts -> texts.size() > 2 || !taken.isEmpty();
        assertThatThrownBy(() -> deliver(numbered(4))).hasMessage("refused");
    }

    @Test
    void aReceiverThatIsMendedInTheMiddleOfABatchGetsAll() throws SinkException {
        refuses = texts -> requests <= 5;
        assertThat(deliver(numbered(8))).isEmpty();
        assertThat(taken).containsExactlyInAnyOrder(numbered(8));
    }

    @Test
    void aLoneRefusedEventWaitsUntilTheReceiverHasTakenAnother() throws SinkException {
        assertThatThrownBy(() -> deliver("bad")).hasMessage("refused");
        assertThat(deliver("bad", "good")).containsExactly("bad");
        assertThat(deliver("bad again")).containsExactly("bad again");
    }

    private static String[] numbered(int count) {
        return IntStream.range(0, count).mapToObj(n -> "good" + n).toArray(String[]::new);
    }

    private List<String> deliver(String... texts) throws SinkException {
        return splitter
                .deliver(Stream.of(texts).map(text -> new SinkEvent(null, text)).toList())
                .stream()
                .map(refused -> refused.event().text())
                .toList();
    }
}
