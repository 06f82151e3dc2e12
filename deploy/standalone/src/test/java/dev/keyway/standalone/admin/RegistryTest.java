package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The registry as an editor reads it: through the proxy, without a token, from another origin. */
class RegistryTest extends SharedStack {
    @Test
    void anEntryHasTheRoutesUrlAndNothingOfItsUpstream() {
        TestResponse list = get("?limit=50&version=latest&search=KEYED&include_deleted=true");
        JsonNode entry = list.json().at("/servers/0");
        String added = entry.at("/_meta/io.modelcontextprotocol.registry~1official/publishedAt")
                .asText();

        assertThat(list.json()).isEqualTo(TestRequest.parse("""
            {"metadata": {"count": 1}, "servers": [{
              "server": {
                "$schema": "https://static.modelcontextprotocol.io/schemas/2025-12-11/server.schema.json",
                "name": "keyway/keyed", "title": "keyed", "description": "The tools of keyed, through Keyway.", "version": "1.0.0",
                "remotes": [{"type": "streamable-http", "url": "%s/mcp/keyed"}]},
              "_meta": {"io.modelcontextprotocol.registry/official":
                {"status": "active", "isLatest": true, "publishedAt": "%s", "updatedAt": "%2$s"}}}]}
            """.formatted(ORIGIN, added)));
        assertThat(added).matches("20\\d\\d-.*Z");
        for (String name : List.of("keyway%2Fkeyed", "keyway%2fkeyed", "keyway/keyed")) {
            assertThat(get("/" + name + "/versions").json()).isEqualTo(list.json());
            assertThat(get("/" + name + "/versions/latest").json()).isEqualTo(entry);
            assertThat(get("/" + name + "/versions/1.0.0").json()).isEqualTo(entry);
        }
        assertThat(TestRequest.get(EXTRA_ORIGIN + "/v0.1/servers?search=keyed")
                        .send()
                        .at("/servers/0/server/remotes/0/url"))
                .isEqualTo(EXTRA_ORIGIN + "/mcp/keyed");
    }

    @Test
    void pagesAddUpToTheRoutesOfAMomentAgo() {
        String added = connection("'mode': 'none'");
        CLOCK.advance(Duration.ofSeconds(3));
        List<String> names = new ArrayList<>();
        String cursor = "";
        do {
            JsonNode page = get("?limit=2&cursor=" + cursor).json();
            names.addAll(page.findValuesAsText("name"));
            cursor = page.at("/metadata/nextCursor").asText();
        } while (!cursor.isEmpty());

        assertThat(names)
                .contains("keyway/" + added)
                .isEqualTo(admin("routes?limit=1000").json().findValuesAsText("slug").stream()
                        .map(slug -> "keyway/" + slug)
                        .toList());
        for (String nothing : List.of("?version=2.0.0", "?updated_since=9000-01-01T00:00:00Z", "?search=nowhere")) {
            assertThat(get(nothing).json())
                    .isEqualTo(TestRequest.parse("{\"servers\": [], \"metadata\": {\"count\": 0}}"));
        }
    }

    @ParameterizedTest
    @CsvSource({
        "/keyway%2Fnone/versions/latest, 404, No server has this name",
        "/my%20local%20server/versions/latest, 404, No server has this name",
        "/keyway%2Fkeyed/versions/2.0.0%2B1, 404, only the version 1.0.0",
        "?limit=many, 400, limit",
        "?updated_since=yesterday, 400, updated_since"
    })
    void aRefusalIsInTheRegistrysFormat(String path, int status, String error) {
        TestResponse refused = get(path);
        assertThat(refused.status()).isEqualTo(status);
        assertThat(refused.at("/error")).contains(error);
    }

    @Test
    void aBrowserMayAskFirstAndNobodyMayWrite() {
        TestResponse preflight = TestRequest.json(
                        "OPTIONS", ORIGIN + "/v0.1/servers/keyway%2Fkeyed/versions/latest", "")
                .header("Origin", "vscode-file://vscode-app")
                .header("Access-Control-Request-Method", "GET")
                .header("Access-Control-Request-Headers", "authorization")
                .send();
        assertThat(preflight.status()).isEqualTo(204);
        assertThat(preflight.header("Access-Control-Allow-Origin")).isEqualTo("*");
        assertThat(preflight.header("Access-Control-Allow-Headers")).isEqualTo("authorization");
        assertThat(TestRequest.json("DELETE", ORIGIN + "/v0.1/servers/keyway%2Fkeyed/versions/1.0.0", "")
                        .bearer(API_KEY)
                        .send()
                        .status())
                .isEqualTo(405);
        for (String path : List.of(
                "/../../api/v1/admin/routes", "/..%2F..%2Finternal%2Fcatalog", "/%2e%2e/%2e%2e/internal/catalog")) {
            assertThat(TestRequest.get(ORIGIN + "/v0.1/servers" + path).send().status())
                    .as(path)
                    .isEqualTo(404);
        }
    }

    private static TestResponse get(String path) {
        TestResponse response = TestRequest.get(ORIGIN + "/v0.1/servers" + path)
                .header("Origin", "vscode-file://vscode-app")
                .send();
        assertThat(List.of("Origin", "Methods", "Headers"))
                .map(name -> response.header("Access-Control-Allow-" + name))
                .as(path + " " + response.body())
                .containsExactly("*", "GET, OPTIONS", "Authorization, Content-Type");
        return response;
    }
}
