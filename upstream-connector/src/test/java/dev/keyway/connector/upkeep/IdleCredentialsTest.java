package dev.keyway.connector.upkeep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.connector.ConnectorTestBase;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.UpstreamAccessRequest;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The background refresher's work follows the people who are active. */
class IdleCredentialsTest extends ConnectorTestBase {
    private static final Duration ACCESS_TOKEN_IS_DUE = Duration.ofMinutes(56);

    private int counted;

    @Test
    void withOneInTwentyActiveThereAreTenTimesFewerRefreshesAndNobodyIsDisconnected() {
        PROVIDER.refreshLifetime(Duration.ofDays(60));
        String name = connection("'mode': 'user-oauth'");
        List<CredentialKey> people =
                Stream.generate(() -> connect(name)).limit(20).toList();
        assertThat(refreshesWithin(ACCESS_TOKEN_IS_DUE, name))
                .as("on the first day")
                .isEqualTo(20);
        refreshesWithin(Duration.ofDays(1), name);

        int refreshes = 0;
        for (int hour = 0; hour < 3; hour++) {
            call(people.get(0));
            refreshes += refreshesWithin(ACCESS_TOKEN_IS_DUE, name);
        }
        assertThat(refreshes)
                .as("one for each hour, and one for the person's return")
                .isEqualTo(4);

        for (int days = 0; days < 180; days += 46) {
            assertThat(refreshesWithin(Duration.ofDays(46), name)).isEqualTo(20);
        }
        people.forEach(IdleCredentialsTest::call);
    }

    @Test
    void aSharedCredentialAndOneOfUnknownLifetimeStayFresh() {
        String unknown = connection("'mode': 'user-oauth'");
        String estimated = connection("'mode': 'user-oauth', 'refresh_max_lifetime': '30d'");
        String shared = connected("'refresh_max_lifetime': '30d'");
        connect(unknown);
        connect(estimated);

        refreshesWithin(Duration.ofDays(2), unknown, estimated, shared);

        assertThat(Stream.of(unknown, estimated, shared)
                        .map(name -> events("credential.refreshed", name).size()))
                .containsExactly(1, 0, 1);
    }

    @Test
    void theShorterOfTwoLifetimesCountsAlsoIfItIsSetLater() {
        PROVIDER.refreshLifetime(Duration.ofDays(300));
        String name = connection("'mode': 'user-oauth'");
        connect(name);
        assertThat(refreshesWithin(Duration.ofDays(5), name)).isZero();

        change(name, UPSTREAM.url(), "'mode': 'user-oauth', 'refresh_max_lifetime': '8d'");

        assertThat(refreshesWithin(Duration.ofHours(25), name)).isOne();
    }

    private static CredentialKey connect(String name) {
        Subject person = SERVICE.authServer().newPerson();
        connectAs(person, name);
        return new CredentialKey(name, person.id());
    }

    private static void call(CredentialKey key) {
        assertThat(SERVICE.post(Service.PROXY, "/internal/access", new UpstreamAccessRequest(key, 0, null, false))
                        .body())
                .contains("Bearer upstream-access-");
    }

    /** Moves the clock, lets the refresher finish, and returns how many refreshes the provider has had since the last time. */
    private int refreshesWithin(Duration time, String... connections) {
        CLOCK.advance(time);
        SERVICE.bean(BackgroundRefresher.class).wake();
        // A credential that is being renewed is due again within seconds.
        String soon = CLOCK.instant().plusSeconds(60).toString();
        await().atMost(SOON)
                .until(() -> SERVICE.database()
                        .sql(
                                "SELECT id FROM credential WHERE connection = ANY (string_to_array(?, ',')) AND due_at < CAST(? AS timestamptz)",
                                String.join(",", connections),
                                soon)
                        .isEmpty());
        int before = counted;
        counted = PROVIDER.refreshes().size();
        return counted - before;
    }
}
