package dev.keyway.audit.sink;

import dev.keyway.audit.sink.format.SinkEvent;
import io.micronaut.core.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;

/**
 * Gets a batch to a receiver that may refuse its size or one of its events, by halving what is refused.
 *
 * <p>One bad event must not block a sink for ever. But a receiver that is set up wrongly refuses every event in the same
 * way, and then none may be skipped. So an event is given up only if the receiver refuses it alone twice, and takes
 * another event after each time.
 */
final class BatchSplitter {
    /** After so many single events, a receiver that has taken nothing is not asked about the rest. */
    private static final int MOST_WITHOUT_PROOF = 10;

    interface Receiver {
        void post(List<SinkEvent> batch) throws SinkException;
    }

    record Refused(SinkEvent event, SinkException refusal) {}

    private final Receiver receiver;

    /** It is sent again to show that the receiver works. */
    private @Nullable SinkEvent lastTaken;

    private boolean receiverWorks;

    BatchSplitter(Receiver receiver) {
        this.receiver = receiver;
    }

    /** Returns the events that were given up. If it throws, the whole batch must be sent again. */
    List<Refused> deliver(List<SinkEvent> batch) throws SinkException {
        receiverWorks = false;
        List<Refused> suspects = new ArrayList<>();
        send(batch, suspects);
        List<Refused> givenUp = new ArrayList<>();
        for (Refused suspect : suspects) {
            requireWorkingReceiver(suspect.refusal());
            send(List.of(suspect.event()), givenUp);
        }
        if (!givenUp.isEmpty()) {
            // The receiver may have broken since it took one.
            receiverWorks = false;
            requireWorkingReceiver(givenUp.get(0).refusal());
        }
        return givenUp;
    }

    private void send(List<SinkEvent> events, List<Refused> refused) throws SinkException {
        try {
            receiver.post(events);
            receiverWorks = true;
            lastTaken = events.get(events.size() - 1);
        } catch (SinkException e) {
            if (!e.refusesContent()) {
                throw e;
            }
            if (events.size() > 1) {
                send(events.subList(0, events.size() / 2), refused);
                send(events.subList(events.size() / 2, events.size()), refused);
                return;
            }
            refused.add(new Refused(events.get(0), e));
            if (refused.size() >= MOST_WITHOUT_PROOF) {
                requireWorkingReceiver(e);
            }
        }
    }

    private void requireWorkingReceiver(SinkException refusal) throws SinkException {
        if (receiverWorks) {
            return;
        }
        if (lastTaken == null) {
            throw refusal;
        }
        receiver.post(List.of(lastTaken));
        receiverWorks = true;
    }
}
