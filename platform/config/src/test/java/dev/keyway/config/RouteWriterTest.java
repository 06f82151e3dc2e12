package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.json.JsonMapper;
import io.micronaut.json.tree.JsonNode;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Single quotes stand for double ones. These tests allow further keys, so that a new one needs no change here. */
class RouteWriterTest {
    private static final JsonMapper JSON = JsonMapper.createDefault();
    private static final String AGGREGATE = """
            {'slug': 'r', 'connections': ['a', 'b'], 'require_dpop': true, 'hide': ['*__x'],
             'tools': {'b__t': {'name': 'u'}, 'a__t': {'description': 'Does.'}}, 'rate_limit': {'total': 5},
             'list_timeout': '120s', 'keep_alive': '1500ms'}""";

    @Test
    void aRelayIsShownWithItsDefaultsInTheReleasedOrder() throws IOException {
        Map<String, JsonNode> shown = RouteWriter.write(CatalogDefaults.relayRoute("a"));
        assertHolds(shown, """
                {'slug': 'a', 'connection': 'a', 'require_dpop': false, 'hide': [], 'tools': {}, 'rate_limit': {},
                 'list_timeout': '5s', 'keep_alive': '15s'}""");
        assertThat(shown.keySet())
                .containsSubsequence(
                        "slug",
                        "connection",
                        "require_dpop",
                        "hide",
                        "tools",
                        "rate_limit",
                        "list_timeout",
                        "keep_alive")
                .doesNotContain("connections", "aggregate");
    }

    @Test
    void whatIsShownCanBeSentBack() throws IOException {
        Route route = read(tree(AGGREGATE));
        Map<String, JsonNode> shown = RouteWriter.write(route.created(Instant.EPOCH));
        assertHolds(shown, AGGREGATE);
        assertThat(read(JsonNode.createObjectNode(shown))).isEqualTo(route);
    }

    @Test
    void aCopyKeepsEveryOtherSetting() throws IOException {
        Route route = read(tree(AGGREGATE));
        Route copy = route.created(Instant.EPOCH).without("b");
        assertThat(copy.createdAt()).isEqualTo(Instant.EPOCH);
        assertThat(copy.connections()).containsExactly("a");
        assertThat(copy.tools()).isEqualTo(List.of(new Route.ToolOverride("a__t", null, "Does.")));
        assertThat(copy.created(null))
                .usingRecursiveComparison()
                .ignoringFields("connections", "tools")
                .isEqualTo(route);
    }

    private static void assertHolds(Map<String, JsonNode> shown, String expected) throws IOException {
        for (Map.Entry<String, JsonNode> member : tree(expected).entries()) {
            assertThat(JSON.writeValueAsString(shown.get(member.getKey())))
                    .as(member.getKey())
                    .isEqualTo(JSON.writeValueAsString(member.getValue()));
        }
    }

    private static Route read(JsonNode entry) {
        return CatalogReader.route(new JsonFields(entry), Optional.empty(), Set.of("a", "b"));
    }

    private static JsonNode tree(String json) throws IOException {
        return JSON.readValue(json.replace('\'', '"'), JsonNode.class);
    }
}
