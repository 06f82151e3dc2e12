package dev.keyway.audit.sink;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.audit.sink.format.SinkEvent;
import dev.keyway.contracts.event.CloudEvent;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The receiver deduplicates: it accepts unread what it has already. */
class BatchSplitterTest {
    private static final Instant NOW = Instant.parse("2030-01-31T12:00:00Z");

    private final List<String> taken = new ArrayList<>();
    private Predicate<List<String>> refuses = texts -> texts.stream().anyMatch(text -> text.startsWith("bad"));
    private int requests;
    private final BatchSplitter splitter = new BatchSplitter(
            batch -> {
                requests++;
                List<String> texts = batch.stream().map(SinkEvent::text).toList();
                if (!taken.containsAll(texts) && refuses.test(texts)) {
                    throw new SinkException("refused", true, Duration.ZERO);
                }
                taken.addAll(texts);
            },
            Clock.fixed(NOW, ZoneOffset.UTC));

    @Test
    void whateverTheSizeLimitExactlyTheBadEventsAreGivenUpAndTheRestStayInOrder() {
        Random random = new Random(21);
        Predicate<List<String>> bad = refuses;
        for (int round = 0; round < 300; round++) {
            int limit = 1 + random.nextInt(40);
            double share = random.nextDouble() * random.nextDouble();
            refuses = bad.or(texts -> texts.size() > limit);
            String suffix = "/" + round;
            List<String> batch = IntStream.range(0, 1 + random.nextInt(60))
                    .mapToObj(n -> (random.nextDouble() < share ? "bad" : "good") + n + suffix)
                    .toList();
            taken.clear();

            List<String> givenUp = new ArrayList<>(insist(batch.toArray(String[]::new)));
            givenUp.addAll(insist("later" + suffix));

            assertThat(givenUp)
                    .containsExactlyInAnyOrderElementsOf(batch.stream()
                            .filter(text -> text.startsWith("bad"))
                            .toList());
            assertThat(taken.stream().filter(batch::contains).distinct().toList())
                    .isEqualTo(batch.stream()
                            .filter(text -> text.startsWith("good"))
                            .toList());
        }
    }

    @Test
    void aReceiverThatRefusesEveryNewEventLosesNothingAndIsNotFlooded() throws SinkException {
        deliver("first");
        refuses = texts -> true;
        assertThat(deliver("second")).isEmpty();
        assertThat(deliver()).isEmpty();
        assertThatThrownBy(() -> deliver(numbered(500))).hasMessage("refused");
        assertThat(requests).isLessThan(40);

        refuses = texts -> false;
        assertThat(deliver(numbered(500))).isEmpty();
        assertThat(taken).hasSize(502).contains("second").contains(numbered(500));
    }

    @Test
    void aReceiverThatBreaksInTheMiddleOfABatchLosesNothingWhenTheBatchComesAgainInAnotherOrder() throws SinkException {
        refuses = texts -> texts.size() > 50 || !taken.isEmpty();
        assertThatThrownBy(() -> deliver(numbered(100))).hasMessage("refused");

        assertThat(deliver("good99", "good0")).isEmpty();
        assertThat(splitter.held()).hasSize(11);
    }

    @Test
    void afterARestartOnlyALaterEventOrALongRunOfEventsIsProof() throws SinkException {
        taken.add("repeated");
        splitter.expectRepeats();
        assertThat(deliver("bad", "repeated")).isEmpty();
        assertThat(deliver("later")).containsExactly("bad");

        assertThat(deliver("bad again")).isEmpty();
        assertThat(deliver(numbered(1000))).containsExactly("bad again");
    }

    @Test
    void anEventThatWasAcceptedOnItsSecondTryIsNoProofWhenItComesAgain() {
        refuses = texts ->
                !texts.equals(List.of("good1")) && !(texts.equals(List.of("good0")) && taken.contains("good1"));

        for (int attempt = 0; attempt < 2; attempt++) {
            assertThatThrownBy(() -> deliver(numbered(30))).hasMessage("refused");
        }

        assertThat(taken).containsOnly("good0", "good1");
        refuses = texts -> false;
        assertThat(insist(numbered(30))).isEmpty();
        assertThat(taken).contains(numbered(30));
    }

    @Test
    void longRunsOfBadEventsInABacklogDoNotStallAReceiverThatWorks() {
        int givenUp = 0;
        for (int batch = 0; batch < 5; batch++) {
            String suffix = "/" + batch;
            givenUp += insist(IntStream.range(0, 30)
                            .mapToObj(n -> (n >= 5 && n < 25 ? "bad" : "good") + n + suffix)
                            .toArray(String[]::new))
                    .size();
        }

        assertThat(givenUp).isEqualTo(100);
    }

    @Test
    void aReceiverThatIsMendedInTheMiddleOfABatchGetsAll() throws SinkException {
        refuses = texts -> requests <= 5;
        assertThat(deliver(numbered(8))).isEmpty();
        assertThat(taken).containsExactlyInAnyOrder(numbered(8));
    }

    @Test
    void aRefusedEventWaitsUntilTheReceiverHasTakenANewOne() throws SinkException {
        assertThat(deliver("good", "bad")).isEmpty();
        assertThat(deliver()).isEmpty();
        assertThat(splitter.refusal()).isPresent();

        assertThat(deliver("next")).containsExactly("bad");
        assertThat(splitter.held()).isEmpty();
        assertThat(taken).containsExactly("good", "next");
    }

    private static String[] numbered(int count) {
        return IntStream.range(0, count).mapToObj(n -> "good" + n).toArray(String[]::new);
    }

    private List<String> insist(String... texts) {
        for (int attempt = 0; attempt < 10; attempt++) {
            try {
                return deliver(texts);
            } catch (SinkException e) {
                assertThat(e).hasMessage("refused");
            }
        }
        throw new AssertionError("The sink is stuck");
    }

    private List<String> deliver(String... texts) throws SinkException {
        return splitter.deliver(Stream.of(texts).map(BatchSplitterTest::event).toList()).givenUp().stream()
                .map(refused -> refused.event().text())
                .toList();
    }

    private static SinkEvent event(String text) {
        Instant time = NOW.plusSeconds(text.startsWith("later") ? 1 : -1);
        return new SinkEvent(new CloudEvent("1.0", null, "", "", time, null, "", null), text);
    }
}
