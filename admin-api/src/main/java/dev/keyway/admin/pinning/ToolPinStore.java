package dev.keyway.admin.pinning;

import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Remembers tools' definitions, and what admins decide about those that differ. */
@Singleton
public class ToolPinStore {
    private static final Duration BASELINE_PAGES_WITHIN = Duration.ofMinutes(5);

    // An upstream that changes its tools with every list must not fill the database or the history.
    private static final int MOST_PENDING_A_TOOL = 10;
    private static final int MOST_A_CONNECTION = 5000;

    private final ToolPinRepository rows;
    private final Outbox outbox;
    private final Clock clock;
    private final JsonCodec json;

    ToolPinStore(ToolPinRepository rows, Outbox outbox, Clock clock, JsonCodec json) {
        this.json = json;
        this.rows = rows;
        this.outbox = outbox;
        this.clock = clock;
    }

    public ToolPinsClient.Pins of(String connection) {
        List<ToolPinsClient.Pin> approved = new ArrayList<>();
        List<ToolPinsClient.Pin> pending = new ArrayList<>();
        rows.known(connection)
                .forEach(one -> (one.approved() ? approved : pending)
                        .add(new ToolPinsClient.Pin(one.name(), one.fingerprint())));
        return new ToolPinsClient.Pins(approved, pending, rows.isBaselineClosed(connection));
    }

    /** See {@link ToolPinsClient#annotations}. */
    public List<ToolPinsClient.Annotations> annotations(String connection) {
        return rows.allLastApproved(connection).stream()
                .flatMap(row -> Optional.ofNullable(row.definition()).flatMap(json::fields).stream()
                        .map(definition -> new ToolPinsClient.Annotations(
                                row.name(),
                                definition
                                        .object("annotations")
                                        .map(found -> json.text(found.node()))
                                        .orElse("{}"))))
                .toList();
    }

    @Transactional
    ToolPinsClient.Pins record(String connection, ToolPinsClient.Sighting sighting) {
        rows.takeTurn(connection);
        Instant now = clock.instant();
        rows.openBaseline(connection, now.plus(BASELINE_PAGES_WITHIN));
        boolean baseline = rows.isBaselineOpen(connection, now);
        List<ToolPinRepository.Known> known = rows.known(connection);
        Map<String, List<ToolPinRepository.Known>> byName = known.stream()
                .collect(Collectors.groupingBy(
                        ToolPinRepository.Known::name, HashMap::new, Collectors.toCollection(ArrayList::new)));
        int count = known.size();
        for (ToolPinsClient.Seen seen : sighting.tools()) {
            ToolPinsClient.Pin pin = seen.pin();
            List<ToolPinRepository.Known> versions = byName.computeIfAbsent(pin.name(), name -> new ArrayList<>());
            long pending = versions.stream().filter(one -> !one.approved()).count();
            // A waiting definition is what withholds an approved tool, so there is always room for its first.
            boolean withholds = !versions.isEmpty() && pending == 0;
            if ((count >= MOST_A_CONNECTION && !withholds)
                    || pending >= MOST_PENDING_A_TOOL
                    || versions.stream().anyMatch(one -> one.fingerprint().equals(pin.fingerprint()))) {
                continue;
            }
            boolean trusted = baseline && versions.isEmpty();
            rows.save(new ToolPinRepository.Row(
                    connection, pin.fingerprint(), pin.name(), seen.definition(), now, trusted ? now : null));

            if (!trusted) {
                outbox.record(
                        EventType.TOOL_CHANGED,
                        EventData.by(EventData.KEYWAY, sighting.cause())
                                .subject(sighting.subject())
                                .connection(connection)
                                .reason(versions.isEmpty() ? "new" : "changed")
                                .tool(new EventData.Tool(pin.name(), pin.fingerprint())));
            }
            versions.add(new ToolPinRepository.Known(pin.name(), pin.fingerprint(), trusted));
            count++;
        }
        if (!sighting.more()) {
            rows.closeBaseline(connection);
        }
        if (count > known.size()) {
            outbox.invalidate(CacheInvalidation.Kind.PINS, List.of(connection));
        }
        return of(connection);
    }

    /** Approving twice changes nothing. */
    @Transactional
    public void approve(String connection, String fingerprint, EventCause cause) {
        rows.takeTurn(connection);
        ToolPinRepository.Row row = row(connection, fingerprint);
        if (row.approvedAt() == null) {
            rows.approve(connection, fingerprint, clock.instant());
            decided(EventType.TOOL_APPROVED, row, cause);
        }
    }

    /** If the definition is seen again, it is a change again. */
    @Transactional
    public void forget(String connection, String fingerprint, EventCause cause) {
        rows.takeTurn(connection);
        ToolPinRepository.Row row = row(connection, fingerprint);
        rows.deleteByConnectionAndFingerprint(connection, fingerprint);
        decided(EventType.TOOL_FORGOTTEN, row, cause);
    }

    ToolPinRepository.Row row(String connection, String fingerprint) {
        return rows.findByConnectionAndFingerprint(connection, fingerprint)
                .orElseThrow(() -> RefusalException.notFound(
                        connection + " has no tool definition with this fingerprint. GET connections/" + connection
                                + "/tools lists them."));
    }

    private void decided(EventType type, ToolPinRepository.Row row, EventCause cause) {
        outbox.record(
                type,
                EventData.by(cause.actor(), cause)
                        .connection(row.connection())
                        .tool(new EventData.Tool(row.name(), row.fingerprint())));
        outbox.invalidate(CacheInvalidation.Kind.PINS, List.of(row.connection()));
    }
}
