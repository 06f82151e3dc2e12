package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.catalog.Route;
import io.micronaut.json.JsonMapper;
import io.micronaut.json.tree.JsonNode;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Single quotes stand for double ones. */
class CatalogDefaultsTest {
    private static final JsonMapper JSON = JsonMapper.createDefault();

    @Test
    void aRouteStoredWithoutALaterKeyLoadsWithItsDefault() throws IOException {
        JsonNode stored = tree("""
                {'slug': 'r', 'connections': ['a'], 'aggregate': true, 'hide': [], 'tools': [], 'rateLimit': {'total': 5},
                 'listTimeout': 1000000000}""");
        Route defaults = CatalogDefaults.relayRoute("");
        JsonNode filled = CatalogDefaults.fill(stored, tree(JSON.writeValueAsString(defaults)));
        Route route = JSON.readValue(JSON.writeValueAsString(filled), Route.class);
        assertThat(route.keepAlive()).isEqualTo(defaults.keepAlive()).isPositive();
        assertThat(route.listTimeout()).isEqualTo(Duration.ofSeconds(1));
        assertThat(route.slug()).isEqualTo("r");
        assertThat(route.connections()).containsExactly("a");
        assertThat(route.aggregate()).isTrue();
        assertThat(route.rateLimit().total()).isEqualTo(5);
        assertThat(route.createdAt()).isNull();
    }

    @Test
    void aStoredValueBeatsTheDefaultAtAnyDepth() throws IOException {
        JsonNode filled = CatalogDefaults.fill(
                tree("{'flag': false, 'list': [], 'inner': {'old': 0}}"),
                tree("{'flag': true, 'list': [1], 'inner': {'old': 1, 'new': 2}}"));
        assertThat(JSON.writeValueAsString(filled).replace('"', '\''))
                .isEqualTo("{'flag':false,'list':[],'inner':{'old':0,'new':2}}");
    }

    private static JsonNode tree(String json) throws IOException {
        return JSON.readValue(json.replace('\'', '"'), JsonNode.class);
    }
}
