package dev.keyway.admin.registry;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RouteRegistryTest extends AdminApiTestBase {
    @ParameterizedTest
    @ValueSource(strings = {"", "/keyway%2Fnotes/versions", "/keyway%2Fnotes/versions/latest"})
    void itIsOffByDefault(String path) {
        TestResponse answer =
                TestRequest.get(SERVICE.origin() + "/v0.1/servers" + path).send();
        assertThat(answer.status()).isEqualTo(404);
        assertThat(answer.at("/error")).contains("registry.enabled");
    }

    @ParameterizedTest
    @CsvSource({"MCP.example.com, com.example.mcp", "localhost, localhost", "127.0.0.1, keyway", "[::1], keyway"})
    void theNamespaceIsTheHostInReverse(String host, String namespace) {
        assertThat(RouteRegistry.namespace(host)).isEqualTo(namespace);
    }
}
