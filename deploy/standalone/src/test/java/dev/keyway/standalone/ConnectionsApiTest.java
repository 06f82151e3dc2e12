package dev.keyway.standalone;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Creating, changing and deleting connections and routes through the admin API. */
class ConnectionsApiTest extends Stack {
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
    void aKeptSecretCannotBeSteeredElsewhere() {
        String oauth = connection("'mode': 'shared-oauth', " + CLIENT);
        assertThat(admin(
                                "PUT",
                                "connections/" + oauth,
                                "{'url': '" + UPSTREAM.url()
                                        + "', 'auth': {'mode': 'shared-oauth', 'client_id': 'pre-registered', 'token_url': '"
                                        + open + "'}}")
                        .at("/detail"))
                .startsWith("auth.client_secret: must be sent again");
        String keyed = connection("'mode': 'headers', 'headers': {'X-Key': 'k'}");
        assertThat(admin("PUT", "connections/" + keyed, "{'url': '" + open + "', 'auth': {'mode': 'headers'}}")
                        .at("/detail"))
                .startsWith("auth.headers: must be sent again");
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
    void routesHaveALifeOfTheirOwnAndHoldTheirConnection() {
        String name = connection(open, "'mode': 'none'");
        String slug = name + "-other";
        assertThat(admin("POST", "routes", "{'slug': '" + slug + "', 'connection': '" + name + "'}")
                        .status())
                .isEqualTo(201);
        assertThat(admin("DELETE", "connections/" + name, "").at("/detail")).contains(slug);
        assertThat(admin("PUT", "routes/" + slug, "{'connection': 'open'}").at("/connection"))
                .isEqualTo("open");
        assertThat(admin("routes?limit=1").at("/next_cursor")).isNotEmpty();
        assertThat(admin("routes?limit=1&cursor=" + name).at("/items/0/slug")).isEqualTo(slug);
        assertThat(admin("DELETE", "routes/" + slug, "").status()).isEqualTo(204);
        assertThat(admin("routes/" + slug).status()).isEqualTo(404);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            POST   | connections                       | [                                                              | 400 | JSON object
            POST   | connections                       | {'name': 'x', 'url': 'x', 'auth': {'mode': 'none'}}            | 400 | url: is not an http
            POST   | connections                       | {'name': 'x', 'url': 'http://a', 'auth': {'mod': 'none'}}      | 400 | Did you mean
            POST   | connections                       | {'name': 'x', 'url': '${HOME}', 'auth': {'mode': 'none'}}      | 400 | url: is not an http
            POST   | connections                       | {'name': ['x'], 'url': 'http://a', 'auth': 3}                  | 400 | single value
            POST   | connections                       | {'name': 'open', 'url': 'http://a', 'auth': {'mode': 'none'}}  | 409 | exists
            PUT    | connections/open                  | {'url': 'http://a', 'auth': {'mode': 'none'}}                  | 409 | read-only
            DELETE | connections/open                  | ""                                                             | 409 | read-only
            DELETE | routes/open                       | ""                                                             | 409 | read-only
            POST   | routes                            | {'slug': 'x', 'connection': 'nope'}                            | 400 | no connection is named
            POST   | connections/nope/oauth/start      | ""                                                             | 404 | no connection named
            POST   | connections/open/oauth/start      | ""                                                             | 409 | mode is none
            GET    | connections/notes/oauth/status    | ""                                                             | 400 | ?subject=
            DELETE | connections/notes/oauth/token?x=1 | ""                                                             | 400 | no parameter
            DELETE | keys/99999                        | ""                                                             | 409 | is not one
            DELETE | keys/first                        | ""                                                             | 400 | malformed
            """)
    void aFaultyRequestGetsAProblemDocumentThatNamesTheCause(
            String method, String path, String body, int status, String words) {
        TestResponse answer = admin(method, path, body);
        assertThat(answer.status()).as(answer.body()).isEqualTo(status);
        assertThat(answer.header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(answer.at("/detail")).contains(words);
    }
}
