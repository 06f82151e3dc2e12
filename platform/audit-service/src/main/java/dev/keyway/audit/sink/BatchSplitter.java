package dev.keyway.audit.sink;

import dev.keyway.audit.sink.format.SinkEvent;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Gets batches to a receiver that may refuse their size or some of their events, by halving what is refused.
 *
 * <p>One bad event must not block a sink for ever. But a receiver that is set up wrongly refuses every event in the same
 * way, and then none may be skipped. So a refused event is held while later ones are sent. It is given up only if the
 * receiver accepts a new event and then refuses it again. A repeated event proves nothing: a receiver that deduplicates
 * accepts it unread.
 */
final class BatchSplitter {
    /** After so many single events in a row, the receiver is not asked about the rest of a batch. */
    private static final int MOST_IN_A_ROW = 10;

    private static final int MOST_HELD = 1000;

    /** So many events, two full batches, are taken for repeats after the sink has gone back. */
    private static final int MOST_REPEATS = 1000;

    interface Receiver {
        void post(List<SinkEvent> batch) throws SinkException;
    }

    record Refused(SinkEvent event, SinkException refusal) {}

    /** It includes events of earlier batches that were held. */
    record Progress(int accepted, List<Refused> givenUp) {}

    private final Receiver receiver;
    private final Clock clock;
    private final Deque<Refused> held = new ArrayDeque<>();
    private final List<Refused> givenUp = new ArrayList<>();

    /** What the receiver may have taken of batches that failed, and so come again. */
    private final Set<SinkEvent> sentBefore = new HashSet<>();

    private int accepted;
    private int refusedInARow;
    private Instant wentBack = Instant.EPOCH;
    private int possibleRepeats;

    BatchSplitter(Receiver receiver, Clock clock) {
        this.receiver = receiver;
        this.clock = clock;
    }

    /** The receiver may already have the next events, unless they happen from now on. */
    void expectRepeats() {
        wentBack = clock.instant();
        possibleRepeats = MOST_REPEATS;
        sentBefore.clear();
        sentBefore.addAll(held());
    }

    /** Their offsets must not be committed. */
    List<SinkEvent> held() {
        return held.stream().map(Refused::event).toList();
    }

    /** Empty if no event is held. */
    Optional<SinkException> refusal() {
        return Optional.ofNullable(held.peekLast()).map(Refused::refusal);
    }

    /** An empty batch only tries a held event again. If it throws, the whole batch must be given again. */
    Progress deliver(List<SinkEvent> batch) throws SinkException {
        accepted = 0;
        refusedInARow = 0;
        Set<SinkEvent> known = Stream.concat(held.stream(), givenUp.stream())
                .map(Refused::event)
                .collect(Collectors.toSet());
        if (!held.isEmpty()) {
            boolean isNew = !sentBefore.contains(held.getFirst().event());
            retryOldest().ifPresent(held::add);
            if (accepted > 0 && isNew) {
                settleHeld();
            }
        }
        send(batch.stream().filter(event -> !known.contains(event)).toList());
        // These are settled, and do not come again. A held event may have arrived in a try that timed out.
        Set<SinkEvent> stillHeld = new HashSet<>(held());
        Stream.concat(batch.stream(), known.stream())
                .filter(event -> !stillHeld.contains(event))
                .forEach(sentBefore::remove);
        Progress progress = new Progress(accepted, List.copyOf(givenUp));
        givenUp.clear();
        return progress;
    }

    private void send(List<SinkEvent> events) throws SinkException {
        if (events.isEmpty()) {
            return;
        }
        List<SinkEvent> unsent =
                events.stream().filter(one -> !sentBefore.contains(one)).toList();
        Optional<SinkException> refusal = post(events);
        if (refusal.isEmpty()) {
            refusedInARow = 0;
            boolean anyIsNew = unsent.size() > possibleRepeats
                    || unsent.stream().anyMatch(one -> one.event().time().isAfter(wentBack));
            possibleRepeats = Math.max(0, possibleRepeats - unsent.size());
            if (anyIsNew) {
                settleHeld();
            }
        } else if (events.size() > 1) {
            send(events.subList(0, events.size() / 2));
            send(events.subList(events.size() / 2, events.size()));
        } else if (held.size() < MOST_HELD && ++refusedInARow <= MOST_IN_A_ROW) {
            held.add(new Refused(events.get(0), refusal.get()));
        } else {
            throw refusal.get();
        }
    }

    /** The receiver has just shown that it works. */
    private void settleHeld() throws SinkException {
        while (!held.isEmpty()) {
            retryOldest().ifPresent(givenUp::add);
        }
    }

    /** It is no longer held, unless this throws. */
    private Optional<Refused> retryOldest() throws SinkException {
        SinkEvent event = held.getFirst().event();
        Optional<SinkException> refusal = post(List.of(event));
        held.removeFirst();
        return refusal.map(why -> new Refused(event, why));
    }

    /** Returns the receiver's objection to the content. Any other failure is thrown. */
    private Optional<SinkException> post(List<SinkEvent> events) throws SinkException {
        List<SinkEvent> unsent =
                events.stream().filter(one -> !sentBefore.contains(one)).toList();
        sentBefore.addAll(unsent);
        try {
            receiver.post(events);
            accepted += events.size();
            return Optional.empty();
        } catch (SinkException e) {
            if (!e.refusesContent()) {
                throw e;
            }
            unsent.forEach(sentBefore::remove);
            return Optional.of(e);
        }
    }
}
