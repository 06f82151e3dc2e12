package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TextBrowser;
import java.net.URI;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A person's yes covers the route, the upstreams and the redirect URI that they were shown, and nothing that takes their place. */
class BoundGrantsTest extends McpStack {
    private final ScriptedMcp first = upstream(ScriptedMcp.Era.OLDER, "read");
    private final ScriptedMcp other = upstream(ScriptedMcp.Era.OLDER, "read");

    @Test
    void tokensDoNotFollowAConnectionToAnotherOrigin() {
        String name = relay(first, "");
        ManualMcpClient client = signedIn(name);
        McpTestClient onAggregate = talk(aggregate("", name, relay(first, "")), McpTestClient.Era.OLDER);
        assertThat(initialize(client)).isEqualTo(200);

        change(name, first.url() + "?same=origin", "'mode': 'none'");
        assertThat(initialize(client)).isEqualTo(200);
        change(name, other.url(), "'mode': 'none'");

        assertThat(initialize(client)).isEqualTo(401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(onAggregate.call(name + "__read").toString()).doesNotContain("ran read");
        assertThat(other.requests(ScriptedMcp.PATH)).isEmpty();
        assertThat(initialize(client.signIn(browser, "approve"))).isEqualTo(200);
    }

    @Test
    void aRouteThatTakesADeletedOnesNameInheritsNoTokenAndNoConsent() {
        String name = relay(first, "");
        ManualMcpClient client = signedIn(name);
        String unredeemed = client.code(browser, "approve");
        route(name, ", 'keep_alive': '20s'");
        assertThat(initialize(client)).as("a change is not a deletion").isEqualTo(200);

        assertThat(admin("DELETE", "routes/" + name, "").status()).isEqualTo(204);
        awaitCatalog();
        assertThat(admin("POST", "routes", "{'slug': '" + name + "', 'connection': '" + name + "'}")
                        .status())
                .isEqualTo(201);
        awaitCatalog();

        assertThat(initialize(client)).isEqualTo(401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertOAuthError(client.redeem(unredeemed), 400, "invalid_grant");
        assertThat(browser.open(client.authorizeUrl()).text()).contains("to act for you");
        assertThat(initialize(client.signIn(browser, "approve"))).isEqualTo(200);
        assertThat(browser.open(client.authorizeUrl()).header("Location")).contains("code=");
        admin("DELETE", "routes/" + name, "");
    }

    @Test
    void aYesDoesNotCoverAnUpstreamThatWasAddedAfterThePageWasShown() {
        String shown = relay(first, "");
        String added = relay(other, "");
        String slug = aggregate("", shown);
        ManualMcpClient client = client(slug);
        TestResponse page = browser.open(client.authorizeUrl());

        put("routes/" + slug, "{'connections': ['" + shown + "', '" + added + "']}");
        client.redeem(
                TestRequest.query(browser.decide(page, "approve").location()).get("code"));

        McpTestClient talk = new McpTestClient(client, McpTestClient.Era.OLDER, "{}");
        talk.begin();
        assertThat(talk.text(shown + "__read")).isEqualTo("ran read");
        assertThat(talk.call(added + "__read").toString()).doesNotContain("ran read");
        assertThat(other.requests(ScriptedMcp.PATH)).isEmpty();
        assertThat(browser.open(client.authorizeUrl()).text()).contains(added);
    }

    @Test
    void aYesToAPageThatIsOutOfDateLeadsToANewPageAndVoidsTheOldOne() {
        String name = relay(first, "");
        TestResponse page = browser.open(client(name).authorizeUrl());

        change(name, other.url(), "'mode': 'none'");
        TestResponse again = browser.decide(page, "approve");

        assertThat(again.text()).contains(URI.create(other.url()).getAuthority());
        assertThat(browser.decide(page, "approve").status()).isEqualTo(400);
        assertThat(browser.decide(again, "approve").header("Location")).contains("code=");
    }

    @Test
    void aRedirectUriThatADocumentAddsLaterNeedsItsOwnYes() {
        try (LoopbackServer site = new LoopbackServer(0)) {
            String id = site.url() + "/client.json";
            ObjectNode document = SampleResponse.object().put("client_id", id);
            ArrayNode uris = document.putArray("redirect_uris").add(TextBrowser.CLIENT_CALLBACK);
            site.on(
                    "/client.json",
                    request -> SampleResponse.json(200, document).with("Cache-Control", "no-store"));
            ManualMcpClient client = new ManualMcpClient(ORIGIN, "open", id).signIn(browser, "approve");

            uris.add("https://added.example/cb");
            String elsewhere = client.authorizeUrl("redirect_uri", "https://added.example/cb");
            TestResponse page = browser.open(elsewhere);

            assertThat(page.text()).contains("to act for you", "https://added.example/cb");
            browser.decide(page, "approve");
            assertThat(Stream.of(
                            elsewhere,
                            client.authorizeUrl(),
                            client.authorizeUrl("redirect_uri", "http://127.0.0.1:2/callback")))
                    .allSatisfy(url ->
                            assertThat(browser.open(url).header("Location")).contains("code="));
        }
    }

    @Test
    void noCodeGoesToARedirectUriThatWasWithdrawnWhileThePageWasOpen() {
        String id = admin("POST", "clients", "{'redirect_uris': ['" + TextBrowser.CLIENT_CALLBACK + "']}")
                .at("/client_id");
        TestResponse page = browser.open(new ManualMcpClient(ORIGIN, "open", id).authorizeUrl());

        admin("PUT", "clients/" + id, "{'redirect_uris': ['https://app.example/cb']}");

        assertThat(browser.decide(page, "approve").status()).isEqualTo(400);
    }

    @Test
    void aGrantThatWasStoredWithNamesOnlyIsBoundToTheOriginsInItsConsentOrElseThoseOfTheCatalog() {
        String name = relay(first, "");
        ManualMcpClient withConsent = signedIn(name);
        ManualMcpClient without = signedIn(name);
        TestDatabase database = TestServers.shared().database("keyway_auth_server");
        String unbind = "UPDATE access_grant SET upstreams = NULL WHERE client = ?";
        database.sql("DELETE FROM consent WHERE client = ?", without.id());
        for (ManualMcpClient client : List.of(withConsent, without)) {
            database.sql(unbind, client.id());
            assertThat(initialize(client)).isEqualTo(200);
        }

        change(name, other.url(), "'mode': 'none'");
        database.sql(unbind, withConsent.id());

        for (ManualMcpClient client : List.of(withConsent, without)) {
            assertThat(initialize(client)).isEqualTo(401);
            assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        }
    }

    @Test
    void anUpstreamThatLeftThePageAndCameBackIsNotCoveredEither() {
        String kept = relay(first, "");
        String dropped = relay(other, "");
        String slug = aggregate("", kept, dropped);
        ManualMcpClient client = client(slug);
        TestResponse page = browser.open(client.authorizeUrl());
        put("routes/" + slug, "{'connections': ['" + kept + "']}");
        TestResponse reloaded = browser.open(page.url());

        put("routes/" + slug, "{'connections': ['" + kept + "', '" + dropped + "']}");
        browser.decide(reloaded, "approve");

        assertThat(browser.open(client.authorizeUrl()).text()).contains("to act for you", dropped);
    }

    private static int initialize(ManualMcpClient client) {
        return client.post("initialize", "{\"protocolVersion\": \"2025-11-25\", \"capabilities\": {}}")
                .send()
                .status();
    }
}
