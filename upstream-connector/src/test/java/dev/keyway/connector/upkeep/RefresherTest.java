package dev.keyway.connector.upkeep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.connector.ConnectorTestBase;
import dev.keyway.connector.connect.ConnectLinks;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestDatabase;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The background refresher and the clean-up, with no call to set them off. */
class RefresherTest extends ConnectorTestBase {
    private final BackgroundRefresher refresher = SERVICE.bean(BackgroundRefresher.class);

    @Test
    void anAccessTokenIsRenewedInItsLastFiveMinutesUnlessThatIsTurnedOff() {
        String off = connected("'auto_refresh': false");
        String name = connected("");
        CLOCK.advance(Duration.ofMinutes(30));
        String later = connected("");

        passTime(Duration.ofMinutes(25).plusSeconds(1), name);
        assertThat(Stream.of(off, later).map(other -> status(other).at("/last_refreshed_at")))
                .containsOnly("");
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events("credential.refreshed", name))
                        .extracting(event -> event.get("trigger").asText())
                        .containsExactly("background"));
    }

    @Test
    void aRefreshTokenIsRenewedInItsLastHourByTheProvidersWordOrTheOperators() {
        PROVIDER.lifetime(Duration.ofDays(30));
        String estimated = connected("'refresh_max_lifetime': '2d'");
        PROVIDER.refreshLifetime(Duration.ofDays(1));
        String disclosed = connected("'refresh_max_lifetime': '20d'");

        passTime(Duration.ofHours(23).plusSeconds(1), disclosed);
        assertThat(status(estimated).at("/last_refreshed_at")).isEmpty();
        passTime(Duration.ofDays(1), estimated);
    }

    @Test
    void aLifetimeThatIsSetLaterAppliesToWhatIsConnected() {
        PROVIDER.lifetime(Duration.ofDays(30));
        String name = connected("");
        change(name, UPSTREAM.url(), "'mode': 'shared-oauth', 'refresh_max_lifetime': '2d'");

        passTime(Duration.ofHours(47).plusSeconds(1), name);
    }

    @Test
    void aRefreshTokenThatAReplyLeavesOutKeepsALifetime() {
        PROVIDER.lifetime(Duration.ofDays(30));
        PROVIDER.refreshLifetime(Duration.ofDays(1));
        String name = connected("");
        PROVIDER.script(
                "/token",
                request -> SampleResponse.json(
                        200, PROVIDER.tokens().without(List.of("refresh_token", "refresh_expires_in"))));

        passTime(Duration.ofHours(23).plusSeconds(1), name);
        passTime(Duration.ofHours(23).plusSeconds(1), name);
    }

    @Test
    void lifetimesShorterThanTheIntervalAreCaughtUnprompted() {
        PROVIDER.lifetime(Duration.ofSeconds(4));
        connected("");
        await().atMost(SOON).until(() -> PROVIDER.refreshes().size() >= 3);
    }

    @Test
    void aSlowProviderDelaysNoOther() {
        CountDownLatch release = new CountDownLatch(1);
        try (ScriptedProvider slow = new ScriptedProvider(CLOCK);
                ScriptedUpstream behindIt = new ScriptedUpstream(slow)) {
            String crowded = connection(behindIt.url(), "'mode': 'user-oauth'");
            IntStream.range(0, 12)
                    .forEach(person -> connectAs(SERVICE.authServer().newPerson(), crowded));
            String name = connected("");
            slow.script("/token", request -> {
                release.await();
                return slow.original("/token").handle(request);
            });

            passTime(Duration.ofMinutes(56), name);
            assertThat(slow.refreshes())
                    .as("most of the slow provider's still wait")
                    .hasSizeLessThan(12);
            release.countDown();
            await().atMost(SOON).until(() -> slow.refreshes().size() >= 12);
            remove(crowded);
        }
    }

    @Test
    void afterAnOutageItTriesAgainByItself() {
        String name = connected("");
        PROVIDER.script("/token", 2, request -> SampleResponse.empty(502));
        passTime(Duration.ofMinutes(56), name);
        assertThat(PROVIDER.refreshes()).hasSize(3);
    }

    @Test
    void theCleanUpDropsDeadTokensAndTheyStillReadAsRevoked() {
        PROVIDER.refreshLifetime(Duration.ofHours(2));
        String name = connected("'auto_refresh': false, 'scopes': 'offline_access'");
        String link = link(name, null);
        TestDatabase connector = SERVICE.database();
        assertThat(connector.sql("SELECT hash FROM connect_trip WHERE credential = ?", name + "/shared"))
                .as(link)
                .hasSize(1);
        CLOCK.advance(Duration.ofHours(3));

        cleanUp();
        assertThat(admin("credentials/list", new ConnectorAdminClient.Page(name, "", 100))
                        .at("/items/0/reason"))
                .isEqualTo("refresh_expired");
        assertThat(connector.sql("SELECT hash FROM connect_trip WHERE credential = ?", name + "/shared"))
                .isEmpty();
        assertThat(SERVICE.vault()
                        .read(new SecretName("upstream", "credential/" + name + "/shared"))
                        .value()
                        .reveal())
                .contains("REFRESH_EXPIRED")
                .doesNotContain("upstream-access", "upstream-refresh", "secret-");

        CLOCK.advance(Duration.ofDays(60));
        cleanUp();
        assertThat(status(name).at("/state")).isEqualTo("revoked");
        assertThat(status(name).at("/hint")).contains("auth.auto_refresh");
    }

    @Test
    void whatARemovedConnectionLeavesBehindGoesAfterThirtyDays() {
        TestDatabase connector = SERVICE.database();
        Supplier<List<String>> left = () -> connector.sql("SELECT id FROM credential WHERE connection = 'taken-out'");
        connector.sql(
                "INSERT INTO credential (id, connection, version, failures) VALUES ('taken-out/shared', 'taken-out', 0, 0)");
        cleanUp();
        CLOCK.advance(Duration.ofDays(29));
        cleanUp();
        assertThat(left.get()).hasSize(1);
        CLOCK.advance(Duration.ofDays(2));
        cleanUp();
        assertThat(left.get()).isEmpty();
    }

    @Test
    void soDoTheSecretsOfARemovedConnectionThatNeverHadACredential() {
        String name = connection("'mode': 'headers', 'headers': {'X-Key': 'a-key'}");
        Supplier<Boolean> isKept = () -> SERVICE.bean(VaultRecords.class)
                .read(new SecretName(SecretName.UPSTREAM, "connection/" + name), ConnectionSecrets.class)
                .isPresent();
        SERVICE.editCatalog(catalog -> catalog.remove(name));
        cleanUp();
        assertThat(isKept.get()).isTrue();
        CLOCK.advance(Duration.ofDays(31));
        cleanUp();
        assertThat(isKept.get()).isFalse();
    }

    @Test
    void anEventThatACrashHeldBackIsWrittenAtTheNextRead() {
        String name = connected("");
        VaultRecords vault = SERVICE.bean(VaultRecords.class);
        SecretName secret = CredentialStore.name(CredentialKey.shared(name));
        vault.write(
                secret,
                vault.read(secret, Credential.class)
                        .orElseThrow()
                        .value()
                        .revoked(RevocationReason.INVALID_GRANT, EventCause.background(), CLOCK.instant()),
                null);

        assertThat(Concurrently.run(4, () -> status(name).at("/state"))).containsOnly("revoked");
        await().atMost(SOON)
                .untilAsserted(
                        () -> assertThat(events("credential.revoked", name)).hasSize(1));
    }

    private static void cleanUp() {
        SERVICE.bean(CredentialCleanupJob.class).sweep();
        SERVICE.bean(ConnectLinks.class).sweep();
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
