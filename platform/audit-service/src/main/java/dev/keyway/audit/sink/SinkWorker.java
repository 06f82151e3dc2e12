package dev.keyway.audit.sink;

import dev.keyway.audit.sink.format.SinkEvent;
import dev.keyway.audit.sink.format.SinkFormat;
import dev.keyway.config.SinkSettings;
import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;

/** One sink's thread. It delivers a batch, and only then commits its offsets. */
final class SinkWorker implements AutoCloseable {
    private static final Duration FIRST_RETRY = Duration.ofMillis(500);
    private static final Duration LONGEST_RETRY = Duration.ofSeconds(15);

    /** While the sink keeps up, the next batch gets this long to fill. */
    private static final Duration GATHERING = Duration.ofMillis(200);

    /** A batch is closed when its events have this many characters. */
    private static final int FULL = 256 * 1024;

    private final SinkSettings sink;
    private final SinkFormat format;
    private final BatchSplitter splitter;
    private final SinkReporter reporter;
    private final Callable<SinkCursor> opener;
    private final JsonCodec json;
    private final BackgroundWorker thread;
    private volatile @Nullable SinkCursor opened;
    private Duration retry = FIRST_RETRY;

    /** The opener is called until it succeeds, since Kafka may come later than this service. */
    SinkWorker(
            SinkSettings sink,
            SinkFormat format,
            BatchSplitter splitter,
            SinkReporter reporter,
            Callable<SinkCursor> opener,
            JsonCodec json) {
        this.sink = sink;
        this.format = format;
        this.splitter = splitter;
        this.reporter = reporter;
        this.opener = opener;
        this.json = json;
        this.thread = new BackgroundWorker("Reading events for the sink " + sink.name(), this::step);
    }

    void start() {
        thread.start();
    }

    private Duration step() throws Exception {
        SinkCursor cursor = opened;
        if (cursor == null) {
            cursor = opener.call();
            opened = cursor;
        }
        if (cursor.fetch()) {
            splitter.expectRepeats();
        }
        List<SinkEvent> batch = nextBatch(cursor);
        List<SinkEvent> heldBefore = splitter.held();
        if (batch.isEmpty() && (heldBefore.isEmpty() || cursor.isBehind())) {
            advance(cursor, heldBefore);
            return Duration.ZERO;
        }
        BatchSplitter.Progress progress;
        try {
            progress = splitter.deliver(batch);
        } catch (SinkException e) {
            cursor.rewind();
            return fail(e);
        }
        if (progress.accepted() > 0 || !progress.givenUp().isEmpty()) {
            reporter.delivered(progress.accepted(), progress.givenUp());
        }
        advance(cursor, heldBefore);
        Optional<SinkException> refusal = splitter.refusal();
        if (progress.accepted() == 0 && refusal.isPresent()) {
            return fail(refusal.get());
        }
        retry = FIRST_RETRY;
        return Collections.max(List.of(format.pause(), cursor.isBehind() ? Duration.ZERO : GATHERING));
    }

    /** Commits the batches before the first that has a held event. */
    private void advance(SinkCursor cursor, List<SinkEvent> heldBefore) {
        List<SinkEvent> held = splitter.held();
        if (held.isEmpty()) {
            cursor.pass();
        }
        if (Collections.disjoint(held, heldBefore)) {
            cursor.commit();
        }
        cursor.pass();
    }

    /** Returns how long to rest. */
    private Duration fail(SinkException failure) {
        reporter.failed(failure);
        Duration rest = Collections.max(List.of(retry, failure.retryAfter(), format.pause()));
        retry = Collections.min(List.of(retry.multipliedBy(2), LONGEST_RETRY));
        return rest;
    }

    private List<SinkEvent> nextBatch(SinkCursor cursor) {
        List<SinkEvent> batch = new ArrayList<>();
        int characters = 0;
        while (cursor.hasNext() && batch.size() < format.mostEvents() && characters < FULL) {
            Optional<SinkEvent> wanted = SinkEvent.read(cursor.take(), json)
                    .filter(one -> sink.wants(one.event().type()));
            wanted.ifPresent(batch::add);
            characters += wanted.map(one -> one.text().length()).orElse(0);
        }
        return batch;
    }

    @Override
    public void close() {
        thread.close();
        Optional.ofNullable(opened).ifPresent(SinkCursor::close);
    }
}
