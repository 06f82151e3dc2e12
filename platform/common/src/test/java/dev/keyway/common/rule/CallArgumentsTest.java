package dev.keyway.common.rule;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.Collections;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CallArgumentsTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'a': 1, 'a': 2}",
                "{'a': 1, 'A': 2}",
                "{'a': 1, '\\u0061': 2}",
                "{'x': [{'k': 1, '\\u212a': 2}]}",
                "{'a\\u0000': 1}",
                "[1]",
                "'{}'",
                "{} {}",
                "{'a': "
            })
    void whatAnUpstreamCouldReadDifferentlyIsRefused(String json) {
        assertThatThrownBy(() -> parse(json)).isInstanceOf(CallArguments.Ambiguous.class);
    }

    @Test
    void soIsWhatWouldTakeTooMuchMemoryOrStack() {
        assertThatThrownBy(() -> parse("{'a': " + Collections.nCopies(200_000, 1) + "}"))
                .hasMessageContaining("more than");
        assertThatThrownBy(() -> parse("{'a': " + "[".repeat(5000) + "]".repeat(5000) + "}"))
                .hasMessageContaining("nested");
    }

    @Test
    void theCanonicalFormIgnoresOrderSpaceAndEscapesButNothingElse() {
        assertThat(parse("{ 'b': [1.50, null, '\\u00e9\\/'], 'a': {'d': true, 'c': '\\ud800'} }")
                        .canonical())
                .isEqualTo(parse("{'a':{'c':'\\uD800','d':true},'b':[1.50,null,'é/']}")
                        .canonical())
                .isEqualTo("{\"a\":{\"c\":\"\\uD800\",\"d\":true},\"b\":[1.50,null,\"\\u00E9/\"]}");
        assertThat(parse("null").canonical()).isEqualTo(parse("").canonical()).isEqualTo("{}");
    }

    @Test
    void deepArgumentsDoNotGrowWhenTheyAreIndented() {
        String deep = "{'a':".repeat(900) + "1" + "}".repeat(900);

        assertThat(parse(deep).indented()).hasSizeLessThan(2 * deep.length());
    }

    @Test
    void bothFormsMeanWhatWasSent() throws IOException {
        Random random = new Random(20);
        ObjectMapper jackson = new ObjectMapper();
        for (int round = 0; round < 2000; round++) {
            ObjectNode sent = jackson.createObjectNode().set("root", value(jackson, random, 4));
            CallArguments read = CallArguments.parse(jackson.writeValueAsBytes(sent));

            assertThat(jackson.readTree(read.canonical())).isEqualTo(sent);
            assertThat(jackson.readTree(read.indented())).isEqualTo(sent);
        }
    }

    private static JsonNode value(ObjectMapper jackson, Random random, int depth) {
        return switch (random.nextInt(depth == 0 ? 3 : 5)) {
            case 0 ->
                jackson.valueToTree(
                        random.nextBoolean() ? Integer.valueOf(random.nextInt()) : (Object) random.nextGaussian());
            case 1 -> jackson.valueToTree(random.nextBoolean());
            case 2 ->
                jackson.valueToTree(random.ints(random.nextInt(6), 0, 0x2100)
                        .mapToObj(one -> Character.toString(one % 3 == 0 ? one % 128 : one))
                        .collect(Collectors.joining()));
            case 3 ->
                jackson.valueToTree(Stream.generate(() -> value(jackson, random, depth - 1))
                        .limit(random.nextInt(4))
                        .toList());
            default ->
                jackson.valueToTree(random.ints(random.nextInt(4), 0, 99)
                        .distinct()
                        .boxed()
                        .collect(Collectors.toMap(key -> "k\"" + key, key -> value(jackson, random, depth - 1))));
        };
    }

    private static CallArguments parse(String json) {
        return CallArguments.parse(json.replace('\'', '"').getBytes(UTF_8));
    }
}
