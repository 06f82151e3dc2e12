package dev.keyway.connector.connect;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.connector.ConnectorTestBase;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who may use a connect link, and for how long. */
class ConnectLinksTest extends ConnectorTestBase {
    private static final String SPENT = "has been used or has expired";

    private final Subject person = SERVICE.authServer().newPerson();
    private final TextBrowser browser = SERVICE.browserOf(person);

    @Test
    void aPersonsLinkWorksOnceAndForNobodyElseNotEvenAnAdmin() {
        String link = link(connection("'mode': 'user-oauth'"), person);

        assertThat(TestRequest.get(link).send().header("Location")).contains("/oauth/login?");
        TestResponse refused =
                SERVICE.browserOf(SERVICE.authServer().newAdmin()).open(link);
        assertThat(refused.status()).isEqualTo(403);
        assertThat(refused.text()).contains("made for someone else");
        assertThat(PROVIDER.requests("/authorize")).isEmpty();

        assertThat(browser.open(link).text()).contains("is connected");
        assertThat(browser.open(link).text()).contains(SPENT);
    }

    @ParameterizedTest
    @ValueSource(strings = {"shared-oauth", "user-oauth"})
    void anAdminsLinkIsRefusedToAnAuditor(String mode) {
        String link = link(connection("'mode': '" + mode + "'"), null);

        TestResponse refused =
                SERVICE.browserOf(SERVICE.authServer().newAuditor()).open(link);

        assertThat(refused.status()).isEqualTo(403);
        assertThat(refused.text()).contains("for an administrator");
    }

    @Test
    void aLinkExpiresAfterFiveMinutes() {
        String link = link(connection("'mode': 'user-oauth'"), person);
        CLOCK.advance(Duration.ofMinutes(5));

        assertThat(browser.open(link).text()).contains(SPENT);
    }

    @Test
    void aLinkIsGoodOnlyForItsOwnConnection() {
        String name = connection("'mode': 'user-oauth'");
        String other = connection("'mode': 'user-oauth'");

        assertThat(browser.open(link(name, person).replace(name, other)).text()).contains(SPENT);
    }

    @Test
    void aPersonsLinkDoesNotConnectWhatHasSinceBecomeShared() {
        String name = connection("'mode': 'user-oauth'");
        String link = link(name, person);
        change(name, UPSTREAM.url(), "'mode': 'shared-oauth'");

        assertThat(browser.open(link).text()).contains(SPENT);
        assertThat(status(name).at("/state")).isEqualTo("never_connected");
    }
}
