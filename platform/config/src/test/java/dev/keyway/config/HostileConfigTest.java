package dev.keyway.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever a file holds, reading it ends soon, with a configuration or with its faults. */
@Timeout(20)
class HostileConfigTest {
    private static final String MINIMAL = """
            public_url: http://127.0.0.1:8181/
            identity: {issuer: "https://idp.example", client_id: keyway}
            """;

    static Stream<Arguments> inputs() {
        return Stream.of(
                arguments("url: is not an http or https URL", connection("https://a.example/\\ud800", "")),
                arguments("url: is not an http or https URL", connection("https://" + "_".repeat(200_000) + "@", "")),
                arguments(
                        "private_key: is not an unencrypted",
                        connection("https://a.example", ", client_id: x, private_key: \"null\"")),
                arguments("a broken escape", "tokens: \"\\x"),
                arguments("a broken escape", "tokens: \"\\UFFFFFFFF\""),
                arguments("is nested more than", "tokens: " + "[".repeat(20_000)),
                arguments("is nested more than", "tokens:\n  " + "- ".repeat(20_000)),
                arguments(
                        "vault.transit.key: is too long",
                        "vault: {transit: {url: \"https://a.example\", token: t, key: " + "a/".repeat(50_000) + "a}}"),
                arguments(
                        "k29999: is not a setting here",
                        IntStream.range(0, 30_000)
                                .mapToObj(key -> "k" + key + ": 1\n")
                                .collect(Collectors.joining())),
                arguments("is longer than", "personas: [{name: a, groups: g, deny: \"" + "*,".repeat(50_000) + "\"}]"));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("inputs")
    void anInputThatCouldBreakTheReaderIsRefusedByName(String message, String yaml) {
        assertThatThrownBy(() -> ConfigFuzzer.read((MINIMAL + yaml).getBytes(UTF_8)))
                .isInstanceOf(ConfigException.class)
                .hasMessageContaining(message);
    }

    @Test
    void aValueThatAnEarlierFaultLeftUncheckedDoesNotHideThatFault() {
        byte[] yaml = """
                public_url: https://mcp.example.com
                identity: {provider: cognito, region: nowhere, user_pool_id: a b, client_id: a}
                """.getBytes(UTF_8);
        assertThatThrownBy(() -> ConfigFuzzer.read(yaml))
                .isInstanceOf(ConfigException.class)
                .hasMessageContaining("identity.region: must be an AWS region");
    }

    @Test
    void anEmojiIsReadWhereverItStands() {
        // The YAML library reads 1,024 characters at a time, and an emoji is two of them.
        for (int before = 1020; before < 1028; before++) {
            byte[] yaml = ("#".repeat(before) + "🔑\n" + MINIMAL).getBytes(UTF_8);
            assertThat(ConfigFuzzer.read(yaml).identity().clientId()).isEqualTo("keyway");
        }
    }

    @Test
    void aLongQueryIsSearchedForKeysQuickly() {
        String yaml = MINIMAL + connection("https://a.example/?" + "key".repeat(50_000), "");
        assertThat(ConfigWarnings.ofCatalog(ConfigFuzzer.read(yaml.getBytes(UTF_8))))
                .isEmpty();
    }

    private static String connection(String url, String auth) {
        return "connections: [{name: a, url: \"" + url + "\", auth: {mode: user-oauth" + auth + "}}]";
    }

    static List<Path> seeds() throws IOException {
        try (Stream<Path> files = Files.list(Path.of("src/test/resources/fuzz/ConfigFuzzer"))) {
            return files.toList();
        }
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void theFuzzersSeedsAreValidSoThatItReachesEverySection(Path seed) throws IOException {
        assertThat(ConfigFuzzer.read(Files.readAllBytes(seed)).publicUrl()).isEqualTo("https://mcp.example.com");
    }
}
