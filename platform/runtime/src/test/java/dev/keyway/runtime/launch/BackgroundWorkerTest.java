package dev.keyway.runtime.launch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class BackgroundWorkerTest {
    @Test
    void manyFailuresInAShortTimeAreNotAnOutage() {
        assertThat(warningsAfterThirtyFailures(Duration.ofMinutes(5))).isEmpty();
    }

    @Test
    void anOutageThatLastsIsLoggedOnce() {
        assertThat(warningsAfterThirtyFailures(Duration.ZERO))
                .singleElement()
                .asString()
                .contains("The reader keeps failing", "not up yet");
    }

    private static List<String> warningsAfterThirtyFailures(Duration quietTime) {
        Logger logger = (Logger) LoggerFactory.getLogger(BackgroundWorker.class);
        ListAppender<ILoggingEvent> log = new ListAppender<>();
        log.start();
        logger.addAppender(log);
        AtomicInteger rounds = new AtomicInteger();
        BackgroundWorker.Step failing = () -> {
            rounds.incrementAndGet();
            throw new IOException("not up yet");
        };
        try (BackgroundWorker worker = new BackgroundWorker("The reader", failing, quietTime)) {
            worker.start();
            await().pollInterval(Duration.ofMillis(2)).until(() -> {
                worker.wake();
                return rounds.get() > 30;
            });
        } finally {
            logger.detachAppender(log);
        }
        return log.list.stream()
                .filter(event -> event.getLevel().equals(Level.WARN))
                .map(ILoggingEvent::getFormattedMessage)
                .toList();
    }
}
