package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TextBrowser;
import org.junit.jupiter.api.Test;

/** What is remembered of a person's yes. */
class ConsentTest extends SharedStack {
    @Test
    void itIsRememberedForThatPersonClientAndRouteOnly() {
        ManualMcpClient client = signedIn("open");

        assertThat(browser.open(client.authorizeUrl()).header("Location")).contains("code=");
        assertThat(TextBrowser.ofSomeone().open(client.authorizeUrl()).status()).isEqualTo(200);
        assertThat(browser.open(client("open").authorizeUrl()).status()).isEqualTo(200);
        assertThat(browser.open(new ManualMcpClient(ORIGIN, "keyed", client.id()).authorizeUrl())
                        .status())
                .isEqualTo(200);
    }

    @Test
    void itIsAskedAgainWhenTheRouteLeadsToAnotherUpstream() {
        String name = connection("'mode': 'none'");
        ManualMcpClient client = signedIn(name);
        assertThat(admin("PUT", "routes/" + name, "{'connection': 'keyed'}").status())
                .isEqualTo(200);

        await().atMost(SOON)
                .untilAsserted(() ->
                        assertThat(browser.open(client.authorizeUrl()).text()).contains("keyed"));
        await().atMost(SOON).until(() -> client.whoami().status() == 401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        admin("DELETE", "routes/" + name, "");
    }

    @Test
    void itEndsWithAGrantThatAnAdminRevokes() {
        ManualMcpClient client = signedIn("open");
        String grant = admin("grants?client=" + client.id()).at("/items/0/id");

        assertThat(admin("DELETE", "grants/" + grant, "").status()).isEqualTo(204);

        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(browser.open(client.authorizeUrl()).status()).isEqualTo(200);
    }

    @Test
    void aPersonCanRevokeItAfterTheClientHasDroppedItsGrant() {
        ManualMcpClient client = signedIn("open");
        client.revoke(client.refreshToken());
        PortalUser me = new PortalUser(browser);

        me.submit(me.open("/portal"), "/portal/revoke");

        assertThat(browser.open(client.authorizeUrl()).status())
                .as("the consent page")
                .isEqualTo(200);
        assertThat(event("consent.revoked").get("client").asText()).isEqualTo(client.id());
    }
}
