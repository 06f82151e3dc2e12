package dev.keyway.admin.pinning;

import static org.assertj.core.api.Assertions.assertThat;

import io.micronaut.json.tree.JsonNode;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class JsonOutlineTest {
    @Test
    void itIsCutExactlyWhenItsBudgetIsTooSmall() {
        JsonNode value = JsonNode.from(Map.of("a\u200b", List.of("x\ty\u0007", Map.of("b", 1))));
        String whole = "a<U+200B>: \n  - x\ty<U+0007>\n  - \n    b: 1";

        for (int budget = 0; budget <= whole.length(); budget++) {
            JsonOutline.Text text = new JsonOutline(budget).of(value);
            assertThat(text.cut()).isTrue();
            assertThat(whole).startsWith(text.shown());
        }
        assertThat(new JsonOutline(whole.length() + 1).of(value)).isEqualTo(new JsonOutline.Text(whole, false));
    }

    /** In full, this one would have more than a billion characters. */
    @Test
    void aDeepAndWideValueIsNeverWrittenInFull() {
        JsonNode value = JsonNode.createArrayNode(Collections.nCopies(1_500_000, JsonNode.createNumberNode(0)));
        for (int depth = 1; depth < 400; depth++) {
            value = JsonNode.createArrayNode(List.of(value));
        }

        JsonOutline.Text text = new JsonOutline(200_000).of(value);

        assertThat(text.cut()).isTrue();
        assertThat(text.shown().length()).isBetween(199_000, 200_000);
    }
}
