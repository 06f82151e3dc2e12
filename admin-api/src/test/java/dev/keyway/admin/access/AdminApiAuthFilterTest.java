package dev.keyway.admin.access;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Who gets into the admin API. */
class AdminApiAuthFilterTest extends AdminApiTestBase {
    private final Subject admin = SERVICE.authServer().newAdmin();
    private final String slug = "r" + UUID.randomUUID().toString().substring(0, 8);

    @ParameterizedTest
    @CsvSource({
        "Bearer KEY, 200",
        "bearer   KEY, 200",
        "Bearer KEYx, 401",
        "Bearer KEY x, 401",
        "Basic KEY, 401",
        "KEY, 401"
    })
    void onlyTheWholeKeyAsABearerTokenOpensIt(String authorization, int status) {
        assertThat(read().header("Authorization", authorization.replace("KEY", API_KEY))
                        .send()
                        .status())
                .isEqualTo(status);
    }

    @Test
    void aWrongKeyIsRefusedEvenBesideAnAdminsSession() {
        assertThat(sendAs(admin, read().bearer("wrong")).status()).isEqualTo(401);
    }

    @Test
    void aLostRoleOrAnEndedSessionCountsAtTheNextRequest() {
        TextBrowser browser = SERVICE.browserOf(admin);
        assertThat(browser.send(read()).status()).isEqualTo(200);

        SERVICE.authServer().demote(admin);
        assertThat(browser.send(read()).status()).isEqualTo(403);

        SERVICE.authServer().remove(admin);
        assertThat(browser.send(read()).status()).isEqualTo(401);
    }

    @Test
    void anAuditorsChangeIsRefusedAndNotMade() {
        assertThat(change().bearer(AUDITOR_KEY).send().status()).isEqualTo(403);
        assertThat(sendAs(SERVICE.authServer().newAuditor(), change()).status()).isEqualTo(403);

        assertThat(request("GET", "routes/" + slug, "")
                        .bearer(AUDITOR_KEY)
                        .send()
                        .status())
                .isEqualTo(404);
    }

    @Test
    void aChangeFromABrowserNeedsThatSessionsCsrfTokenAndItsEventNamesThePerson() {
        TextBrowser browser = SERVICE.browserOf(admin);
        String ofAnotherSession = csrfToken(SERVICE.browserOf(admin));

        assertThat(browser.send(change()).status()).isEqualTo(403);
        assertThat(browser.send(change().header("X-Csrf-Token", ofAnotherSession))
                        .status())
                .isEqualTo(403);
        assertThat(browser.send(change().header("X-Csrf-Token", csrfToken(browser)))
                        .status())
                .isEqualTo(201);

        assertThat(SERVICE.events("catalog.changed", "route", slug))
                .extracting(event -> event.get("actor").asText())
                .containsExactly(admin.id());
    }

    private static TestRequest read() {
        return request("GET", "routes", "");
    }

    private TestRequest change() {
        return request("POST", "routes", "{'slug': '" + slug + "', 'connection': 'open'}");
    }
}
