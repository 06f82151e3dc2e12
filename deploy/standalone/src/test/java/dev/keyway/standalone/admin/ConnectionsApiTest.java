package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import org.junit.jupiter.api.Test;

/** Creating, changing and deleting connections and routes through the admin API. */
class ConnectionsApiTest extends SharedStack {
    private final String open = UPSTREAM.origin() + "/open";

    @Test
    void eachChangeReachesTheProxy() {
        String name = connection(open, "'mode': 'headers', 'headers': {'X-Key': 'first'}");
        ManualMcpClient client = signedIn(name);
        client.whoami();
        assertThat(UPSTREAM.last("/open").header("X-Key")).isEqualTo("first");

        change(name, open, "'mode': 'headers', 'headers': {'X-Key': 'second'}");
        client.whoami();
        assertThat(UPSTREAM.last("/open").header("X-Key")).isEqualTo("second");

        assertThat(admin("DELETE", "connections/" + name, "").status()).isEqualTo(204);
        awaitCatalog();
        assertThat(client.whoami().status()).isEqualTo(404);
        assertThat(admin("connections/" + name).status()).isEqualTo(404);
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events("type=catalog.changed&connection=" + name))
                        .extracting(event -> event.at("/data/reason").asText() + " by "
                                + event.at("/data/actor").asText())
                        .containsExactly("created by api-key", "updated by api-key", "deleted by api-key"));
    }

    @Test
    void whatIsReadHoldsNoSecretAndCanBeSentBack() {
        String name = connection("'grant': 'client_credentials', 'scopes': 'a b', 'auto_refresh': false, " + CLIENT);
        TestResponse read = admin("connections/" + name);
        assertThat(read.json().get("auth")).isEqualTo(TestRequest.parse("""
                {"grant": "client_credentials", "scopes": ["a b"], "auto_refresh": false, "client_id": "pre-registered"}"""));
        assertThat(read.at("/secrets/0")).isEqualTo("client_secret");
        assertThat(admin("connections").body())
                .contains(name, "\"source\":\"file\"")
                .doesNotContain(ScriptedProvider.CLIENT_SECRET, STATIC_KEY);

        assertThat(admin("PUT", "connections/" + name, read.body().replace("a b", "c"))
                        .status())
                .isEqualTo(200);
        awaitCatalog();
        assertThat(signedIn(name).upstreamAccount()).isEqualTo("service");
        assertThat(PROVIDER.last("/token").parameter("scope")).isEqualTo("c");
    }

    @Test
    void oldTokensDoNotFollowANewUrl() {
        String name = connected("");
        ManualMcpClient client = signedIn(name);
        client.upstreamAccount();
        change(name, open, "'mode': 'shared-oauth'");

        assertThat(client.whoami().at(DETAILS + "/state")).isEqualTo("admin_connect_required");
        assertThat(UPSTREAM.requests("/open"))
                .allMatch(request -> request.bearer().isEmpty());
        assertThat(status(name).at("/state")).isEqualTo("never_connected");
    }

    @Test
    void deletingRevokesItsCredentialsAndLeavesNothingForASuccessor() {
        String name = connection("'mode': 'user-oauth'");
        signedIn(name).upstreamAccount();
        String token = UPSTREAM.last("/mcp").bearer();
        admin("DELETE", "connections/" + name, "");

        assertThat(PROVIDER.account(token)).isEmpty();
        assertThat(TestServers.shared()
                        .database("keyway_token_vault")
                        .sql("SELECT path FROM secret WHERE path LIKE ?", "%" + name + "%"))
                .isEmpty();
        assertThat(event("credential.deleted").get("trigger").asText()).isEqualTo("admin");
    }

    @Test
    void aRefusalOfTheVaultGetsAProblemDocumentThatNamesTheCause() {
        TestResponse answer = admin("DELETE", "keys/99999", "");

        assertThat(answer.status()).as(answer.body()).isEqualTo(409);
        assertThat(answer.header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(answer.at("/detail")).contains("is not one");
    }
}
