package dev.keyway.proxy.jsonrpc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class JsonStringsTest {
    private static final List<String> STRINGS = List.of(
            "\"\"", "\"x\"", "\"\\u0078é\"", "\"\\\\\"", "\"\\\"x\\\\\"", "\"😀\\/\"", "\"a\\nx\"", "\"\\ud800x\"");

    @Test
    void itChangesEachStringAsDecodedAndNoOtherByte() {
        Random random = new Random(20);
        for (int round = 0; round < 3000; round++) {
            StringBuilder before = new StringBuilder();
            StringBuilder after = new StringBuilder();
            value(random, 3, before, after);

            assertThat(JsonStrings.edit(
                            before.toString().getBytes(UTF_8),
                            (text, isKey, place) -> text.contains("x") ? "\"" + text.length() : text))
                    .asString(UTF_8)
                    .as(before.toString())
                    .isEqualTo(after.toString());
        }
    }

    private static void value(Random random, int depth, StringBuilder before, StringBuilder after) {
        Consumer<String> both = text -> Stream.of(before, after).forEach(json -> json.append(text));
        int kind = depth < 0 ? 0 : depth == 3 ? 2 + random.nextInt(2) : random.nextInt(depth == 0 ? 2 : 4);
        both.accept(" ".repeat(random.nextInt(3)));
        if (kind == 0) {
            String string = STRINGS.get(random.nextInt(STRINGS.size()));
            String text = JsonSlice.parse("[" + string + "]").items().get(0).text();
            before.append(string);
            after.append(text.contains("x") ? "\"\\\"" + text.length() + "\"" : string);
        } else if (kind == 1) {
            both.accept(List.of("1.50", "null", "-0e1").get(random.nextInt(3)));
        } else {
            both.accept(kind == 2 ? "[" : "{");
            for (int left = random.nextInt(4); left > 0; left--) {
                if (kind == 3) {
                    value(random, -1, before, after);
                    both.accept("\n:");
                }
                value(random, depth - 1, before, after);
                both.accept(left > 1 ? "," : " ");
            }
            both.accept(kind == 2 ? "]" : "}");
        }
    }
}
