package dev.keyway.admin.check;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.JsonMapper;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ToolReplyTest {
    private static final String ORIGIN = "https://keyway.example.test";
    private final JsonCodec json = new JsonCodec(JsonMapper.createDefault());

    @Test
    void theResponseIsFoundInAnyEventStream() {
        Random random = new Random(21);
        for (int run = 0; run < 200; run++) {
            List<String> noise = List.of(
                    ": keep-alive\n\n",
                    "id: 1\ndata:\n\n",
                    "data: {\"method\": \"notifications/progress\"}\n\n",
                    "\n",
                    "data: broken\n\n");
            String before = random.ints(random.nextInt(5), 0, noise.size())
                    .mapToObj(noise::get)
                    .collect(Collectors.joining());
            String response = Stream.of(
                            "{", "\"result\":", "{\"content\": [", "{\"text\": \"data: " + run + "\"}", "]}}")
                    .map(part -> (random.nextBoolean() ? "\ndata:" : " ") + part)
                    .collect(Collectors.joining("", "event: message\ndata:", "\n\n"));
            String stream = (before + response)
                    .replace("\n", List.of("\n", "\r\n", "\r").get(random.nextInt(3)));

            assertThat(ToolReply.in(stream, json).orElseThrow().texts())
                    .as(stream)
                    .containsExactly("data: " + run);
            assertThat(ToolReply.in(before, json)).isEmpty();
        }
    }

    @Test
    void onlyARulesOwnPageBecomesALink() {
        String page = "/oauth/approvals/" + new UUID(1, 2);
        assertThat(linkOf(ORIGIN + page)).contains(page);
        assertThat(Stream.of(
                                "https://other.example.test" + page,
                                ORIGIN + ".other.test" + page,
                                ORIGIN + "/oauth/authorize?client_id=x",
                                ORIGIN + page + "/../..")
                        .map(this::linkOf))
                .allMatch(Optional::isEmpty);
    }

    @Test
    void aReplyCannotGrowPastItsBudgetByIndentationOrByHavingManyBlocks() {
        String deep = "[".repeat(400) + "0,".repeat(5000) + "0" + "]".repeat(400);
        String blocks = String.join(",", Collections.nCopies(20, "{\"text\": " + deep + "}"));
        ToolReply reply = ToolReply.in(
                        "{\"result\": {\"content\": [" + blocks + "], \"structuredContent\": " + deep + "}}", json)
                .orElseThrow();

        assertThat(reply.texts()).allMatch(text -> text.endsWith("(The rest is not shown.)"));
        assertThat(String.join("", reply.texts()).length()).isBetween(90_000, 101_000);
        assertThat(reply.structured().orElseThrow().length()).isBetween(90_000, 101_000);
    }

    private Optional<String> linkOf(String url) {
        return ToolReply.in("{\"result\": {\"_meta\": {\"dev.keyway/rule\": {\"url\": \"" + url + "\"}}}}", json)
                .orElseThrow()
                .rulePage(ORIGIN);
    }
}
