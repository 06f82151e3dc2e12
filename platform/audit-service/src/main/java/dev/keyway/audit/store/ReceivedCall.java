package dev.keyway.audit.store;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.event.EventData;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** A call's row, and what bundles and roll-ups take from it. */
public record ReceivedCall(EventRow row, EventData data) {
    public EventData.Call call() {
        return requireNonNull(data.call());
    }

    public Instant minute() {
        return row.time().truncatedTo(ChronoUnit.MINUTES);
    }

    /** A call that failed for its upstream's sake is told apart from one that failed for Keyway's. */
    public String outcome() {
        String reason = requireNonNullElse(data.reason(), "");
        return call().outcome().equals("failed") && (reason.startsWith("upstream_") || reason.startsWith("credential_"))
                ? "upstream_failed"
                : call().outcome();
    }

    public String tool() {
        return "tools/call".equals(call().method()) ? requireNonNullElse(call().name(), "") : "";
    }

    /** False for a stream that only listens, which lasts as long as its client likes. */
    public boolean isTimed() {
        return call().httpMethod().equals("POST") && !"subscriptions/listen".equals(call().method());
    }
}
