package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.connector.upkeep.BackgroundRefresher;
import dev.keyway.contracts.Service;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;

/** A client and its upstream credential both outlast a long time without a call. */
class IdleConnectionSuite extends SharedStack {
    private final BackgroundRefresher refresher =
            KEYWAY.context(Service.UPSTREAM_CONNECTOR).getBean(BackgroundRefresher.class);

    @Test
    void afterHalfAYearWithoutACallItIsStillConnected() {
        PROVIDER.lifetime(Duration.ofDays(30));
        PROVIDER.refreshLifetime(Duration.ofDays(6));
        String name = connected("");
        ManualMcpClient job = signedIn(name);
        String account = job.upstreamAccount();

        Instant end = CLOCK.instant().plus(Duration.ofDays(180));
        while (CLOCK.instant().isBefore(end)) {
            passTime(Duration.ofDays(6).minusMinutes(30), name);
        }
        job.refresh(job.refreshToken());
        assertThat(job.upstreamAccount()).isEqualTo(account);
        assertThat(PROVIDER.requests("/authorize")).hasSize(1);
    }

    /** The refresher sleeps by the real clock, so it is woken as the time that it waits for would. Returns once it has renewed this one. */
    private void passTime(Duration time, String name) {
        CLOCK.advance(time);
        Instant now = CLOCK.instant().minusSeconds(1);
        refresher.wake();
        await().atMost(SOON)
                .pollInterval(Duration.ofMillis(50))
                .until(
                        () -> status(name).at("/last_refreshed_at"),
                        at -> !at.isEmpty() && Instant.parse(at).isAfter(now));
    }
}
