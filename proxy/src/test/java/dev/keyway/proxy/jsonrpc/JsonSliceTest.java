package dev.keyway.proxy.jsonrpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;

/** JSON that is taken apart where asked, against a parser that reads everything. */
class JsonSliceTest {
    private static final ObjectMapper FULL = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

    @Property(seed = "1", tries = 1000)
    void takenApartAndPutTogetherItIsTheSameValue(@ForAll("documents") String json) throws IOException {
        assertThat(FULL.readTree(rebuilt(JsonSlice.parse(json)).bytes())).isEqualTo(FULL.readTree(json));
    }

    @Property(seed = "1", tries = 500)
    void anEditLeavesTheOtherMembersTheirBytes(@ForAll("values") String value) {
        JsonSlice edited = JsonSlice.parse("{ \"kept\" : " + value + " , \"gone\": 1 }")
                .without("gone")
                .with("new", "\"");

        assertThat(edited).hasToString("{\"kept\":" + value + ",\"new\":\"\\\"\"}");
    }

    @Property(seed = "1", tries = 3000)
    void aDamagedTextIsRefusedOrReadAsAFullParserReadsIt(@ForAll("documents") String json, @ForAll Random random)
            throws IOException {
        int at = random.nextInt(json.length());
        String damaged = json.substring(0, at)
                + "\"\\{}[],: 1".charAt(random.nextInt(10))
                + json.substring(at + random.nextInt(2));
        JsonSlice read;
        try {
            read = rebuilt(JsonSlice.parse(damaged));
        } catch (JsonSlice.Malformed refused) {
            return;
        }
        assertThat(FULL.readTree(read.bytes())).isEqualTo(FULL.readTree(damaged));
    }

    /** The inner levels of a small text are split at once, and those of a large one later. */
    @Property(seed = "1", tries = 300)
    void theSizeOfATextDoesNotChangeHowItIsRead(@ForAll("values") String value) {
        JsonSlice small = JsonSlice.parse("[" + value + "]").items().get(0);
        JsonSlice large =
                JsonSlice.parse("[" + value + " ".repeat(10_000) + "]").items().get(0);

        assertThat(small).hasToString(value);
        assertThat(large).hasToString(value);
        assertThat(rebuilt(small)).hasToString(rebuilt(large).toString());
    }

    @Property(seed = "1", tries = 100)
    void aRepeatedKeyIsRefusedInAnObjectThatIsReadAndKeptInOneThatIsNot(
            @ForAll @IntRange(max = 20) int others, @ForAll boolean large) {
        String inner = IntStream.range(0, others)
                .mapToObj(n -> "\"k" + n + "\":0,")
                .collect(Collectors.joining("", "{\"a\":1,", "\"a\":2}"));
        JsonSlice outer = JsonSlice.parse("{\"inner\":" + inner + " ".repeat(large ? 10_000 : 0) + "}");

        assertThat(outer.with("b", JsonSlice.TRUE)).hasToString("{\"inner\":" + inner + ",\"b\":true}");
        assertThatThrownBy(() -> outer.get("inner").get("other")).hasMessageContaining("\"a\" is repeated");
    }

    @Example
    void whatTwoParsersCouldReadDifferentlyIsRefused() {
        assertThatThrownBy(() -> JsonSlice.parse("{\"a\": 1, \"\\u0061\": 2}")).hasMessageContaining("repeated");
        assertThatThrownBy(() -> JsonSlice.parse("{\"name\": 1, \"Name\": 2}").get("name"))
                .hasMessageContaining("letter case");
    }

    @Provide
    Arbitrary<String> documents() {
        return values().map(value -> " [" + value + "]\n");
    }

    @Provide
    Arbitrary<String> values() {
        Arbitrary<String> scalars = Arbitraries.of(
                "1", "-0.50", "1e40", "true", "null", "\"\"", "\", \"", "\"\\\"]\"", "\"é世\\u0041\\\\\"");
        Arbitrary<String> commas = Arbitraries.of(",", " ,\n", ",\t");
        return Arbitraries.recursive(
                () -> scalars,
                inner -> Arbitraries.oneOf(
                        Combinators.combine(inner.list().ofMaxSize(3), commas)
                                .as((items, comma) -> "[ " + String.join(comma, items) + "]"),
                        Combinators.combine(
                                        Arbitraries.maps(Arbitraries.of("a", "é", "\\\"", ""), inner)
                                                .ofMaxSize(3),
                                        commas)
                                .as((members, comma) -> members.entrySet().stream()
                                        .map(member -> "\"" + member.getKey() + "\" :" + member.getValue())
                                        .collect(Collectors.joining(comma, "{", "\r\n}")))),
                0,
                4);
    }

    private static JsonSlice rebuilt(JsonSlice value) {
        if (value.isArray()) {
            return JsonSlice.of(
                    value.items().stream().map(JsonSliceTest::rebuilt).toList());
        }
        if (value.isObject()) {
            return JsonSlice.of(value.members().entrySet().stream()
                    .collect(Collectors.toMap(Map.Entry::getKey, member -> rebuilt(member.getValue()))));
        }
        return value.text() == null ? value : JsonSlice.of(value.text());
    }
}
