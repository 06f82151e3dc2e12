package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;

/** Someone with the admin API's key. */
record AdminApiCaller(String origin) {
    static final String API_KEY = "the-system-tests-api-key";

    /** Runs {@code ./keyway up} at the origin, with these further settings. */
    KeywayProcess up(Path folder, String settings) throws IOException {
        return up(Map.of(), folder, settings);
    }

    KeywayProcess up(Map<String, String> environment, Path folder, String settings) throws IOException {
        Path config = Files.writeString(folder.resolve("keyway.yaml"), settings + """
            public_url: %s
            admin: {api_key: %s, groups: [platform-admins], try_tools: true}
            """.formatted(origin, API_KEY));
        return KeywayProcess.keyway(environment, "up", "--config", config, "--data", folder.resolve("data"))
                .ready();
    }

    TestResponse call(String method, String path) {
        return call(method, path, "");
    }

    TestResponse call(String method, String path, Object body) {
        return TestRequest.json(method, origin + "/api/v1/admin/" + path, body)
                .bearer(API_KEY)
                .send();
    }

    /** Adds a connection with a route, and returns its name once every service serves it. */
    String add(String url, ObjectNode auth) {
        return add(SampleResponse.object().put("url", url).set("auth", auth));
    }

    String add(ObjectNode connection) {
        String name = "c" + UUID.randomUUID().toString().substring(0, 8);
        TestResponse created =
                call("POST", "connections", connection.put("name", name).put("route", true));
        assertThat(created.status()).as(created.body()).isEqualTo(201);
        await().atMost(Duration.ofSeconds(30))
                .pollInterval(Duration.ofMillis(20))
                .until(() -> TestRequest.get(origin + "/mcp/" + name).send().status() == 401
                        && TestRequest.get(origin + "/.well-known/oauth-protected-resource/mcp/" + name)
                                        .send()
                                        .status()
                                == 200
                        && (connection.at("/auth/mode").asText().matches("none|headers|keyway-jwt")
                                || call("GET", "connections/" + name + "/credentials")
                                                .status()
                                        == 200));
        return name;
    }

    /** Adds a rule on one tool of a connection. Single quotes in the further members stand for double ones. */
    void addRule(String connection, String tool, String members) {
        TestResponse created = call(
                "POST",
                "rules",
                ("{'name': '%s-%s', 'tools': '%1$s__%2$s', " + members + "}")
                        .formatted(connection, tool)
                        .replace('\'', '"'));
        assertThat(created.status()).as(created.body()).isEqualTo(201);
    }
}
