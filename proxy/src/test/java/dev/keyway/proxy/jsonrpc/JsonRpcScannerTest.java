package dev.keyway.proxy.jsonrpc;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

/** The scanner against a parser that reads everything. */
class JsonRpcScannerTest {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final ObjectMapper FULL = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

    private final JsonRpcScanner scanner = new JsonRpcScanner(200);

    @Property(seed = "1", tries = 500)
    void itFindsWhatAFullParserFinds(@ForAll("requests") ObjectNode request) throws IOException {
        JsonRpcBody.Message message = scanner.scan(
                        FULL.writerWithDefaultPrettyPrinter().writeValueAsBytes(request))
                .single()
                .orElseThrow();
        assertThat(message.method()).isEqualTo(request.get("method").asText());
        assertThat(FULL.readTree(message.id().bytes())).isEqualTo(request.get("id"));
        assertThat(FULL.readTree(message.raw().bytes())).isEqualTo(request);
        assertThat(message.name()).isEqualTo(request.at("/params/name").textValue());
    }

    @Property(seed = "1", tries = 3000)
    void aDamagedBodyIsRefusedOrReadAsAFullParserReadsIt(
            @ForAll("requests") ObjectNode request,
            @ForAll @IntRange(max = 10_000) int place,
            @ForAll("damage") String damage)
            throws IOException {
        String text = request.toString();
        int at = place % text.length();
        byte[] body = (text.substring(0, at) + damage + text.substring(at + 1)).getBytes(UTF_8);
        JsonRpcBody envelope;
        try {
            envelope = scanner.scan(body);
        } catch (JsonRpcException fault) {
            assertThat(fault.code()).isIn(JsonRpcException.PARSE_ERROR, JsonRpcException.INVALID_REQUEST);
            return;
        }
        JsonNode full = FULL.readTree(body);
        assertThat(envelope.single().orElseThrow().method())
                .isEqualTo(full.path("method").textValue());
        assertThat(envelope.single().orElseThrow().name())
                .isEqualTo(full.at("/params/name").textValue());
    }

    @Test
    void aBatchMayMixRequestsNotificationsAndResponses() {
        JsonRpcBody envelope = scanner.scan("""
                [{"jsonrpc":"2.0","id":1,"method":"resources/read","params":{"uri":"file:///a","name":"b"}},
                 {"jsonrpc":"2.0","method":"notifications/x","params":[1]}, {"jsonrpc":"2.0","id":"s","result":{"method":"no"}}]""".getBytes(UTF_8));
        assertThat(envelope.messages())
                .extracting(JsonRpcBody.Message::isRequest)
                .containsExactly(true, false, false);
        assertThat(envelope.messages().get(0).name()).isEqualTo("file:///a");
    }

    @Test
    void anotherEncodingThanUtf8IsRefused() {
        assertThatThrownBy(() -> scanner.scan("{\"jsonrpc\":\"2.0\",\"method\":\"ping\"}".getBytes(UTF_16LE)))
                .hasMessageContaining("UTF-8");
    }

    @Provide
    Arbitrary<ObjectNode> requests() {
        Arbitrary<JsonNode> ids = Arbitraries.oneOf(
                texts().map(NODES::textNode), Arbitraries.integers().map(NODES::numberNode));
        return Combinators.combine(ids, texts(), values(), values(), Arbitraries.randoms())
                .as((id, method, name, arguments, random) -> {
                    ObjectNode params = NODES.objectNode()
                            .<ObjectNode>set("arguments", arguments)
                            .set("name", name);
                    List<Map.Entry<String, JsonNode>> members = new ArrayList<>(List.of(
                            Map.entry("jsonrpc", NODES.textNode("2.0")),
                            Map.entry("id", id),
                            Map.entry("method", NODES.textNode(method)),
                            Map.entry("params", params),
                            Map.entry("other", arguments)));
                    Collections.shuffle(members, random);
                    ObjectNode request = NODES.objectNode();
                    members.forEach(member -> request.set(member.getKey(), member.getValue()));
                    return request;
                });
    }

    @Provide
    Arbitrary<String> damage() {
        return Arbitraries.of("", "\"", "\\", "{", "}", "[", "]", ",", ":", "1", "\0", "\"method\":\"x\",");
    }

    private static Arbitrary<String> texts() {
        return Arbitraries.strings().withChars("ab\"\\/{}\né世").ofMaxLength(6);
    }

    /** Nested values whose keys are those that the scanner looks for. */
    private static Arbitrary<JsonNode> values() {
        Arbitrary<JsonNode> scalars =
                Arbitraries.oneOf(texts().map(NODES::textNode), Arbitraries.just(NODES.nullNode()));
        return Arbitraries.recursive(
                () -> scalars,
                inner -> Arbitraries.oneOf(
                        inner.list().ofMaxSize(2).map(items -> NODES.arrayNode().addAll(items)),
                        Arbitraries.maps(Arbitraries.of("method", "name", "id", "params"), inner)
                                .ofMaxSize(2)
                                .map(members -> NODES.objectNode().<JsonNode>setAll(members))),
                0,
                3);
    }

    @Test
    void theArgumentsAreThoseOfTheParamsAndOnlyIfTheirKeyIsUnambiguous() {
        Function<String, JsonRpcBody.Message> call = params -> new JsonRpcScanner(10)
                .scan(("{'jsonrpc': '2.0', 'id': 1, 'method': 'tools/call', 'arguments': {'a': 0}, 'params': {" + params
                                + "}}")
                        .replace('\'', '"')
                        .getBytes(UTF_8))
                .messages()
                .get(0);

        assertThat(call.apply("'_meta': {'arguments': {}}, 'arguments' : {'a': {'b': '}'}} , 'name': 'n'")
                        .arguments())
                .hasToString("{\"a\": {\"b\": \"}\"}}");
        assertThat(call.apply("'arguments': [1]").arguments()).hasToString("[1]");
        assertThat(call.apply("'name': 'n'").arguments().isPresent()).isFalse();
        for (String twice : List.of(
                "'arguments': {}, 'arguments': {'a': 1}",
                "'Arguments': {'a': 1}, 'arguments': {}",
                "'ARGUMENTS': {}",
                "'arguments': {}, 'argument\\u017f': {}")) {
            assertThatThrownBy(call.apply(twice)::arguments).as(twice).isInstanceOf(JsonSlice.Malformed.class);
        }
    }
}
