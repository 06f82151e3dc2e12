package dev.keyway.admin.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.testkit.TestResponse;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rules for changing connections and routes through the admin API. */
class CatalogApiTest extends AdminApiTestBase {
    private static final String CLIENT = "'client_id': 'pre-registered', 'client_secret': 'pre-registered secret'";

    private final String open = "http://127.0.0.1:1/open";

    @Test
    void aKeptSecretCannotBeSteeredElsewhere() {
        String oauth = connection("'mode': 'shared-oauth', " + CLIENT);
        assertThat(admin(
                                "PUT",
                                "connections/" + oauth,
                                "{'url': '" + UPSTREAM_URL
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
