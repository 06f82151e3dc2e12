package dev.keyway.audit.sink.format;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.JsonMapper;
import io.micronaut.json.tree.JsonNode;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SinkFormatTest {
    private static final JsonCodec JSON = new JsonCodec(JsonMapper.createDefault());
    private static final String CALL = """
        , 'subject': 'sub_1', 'client': 'c1', 'route': 'all', 'connection': 'billing', 'source_address': '192.0.2.1',
        'call': {'http_method': 'POST', 'method': 'tools/call', 'name': 'refund', 'status': 200, 'outcome': 'answered',
        'duration_micros': 12500, 'upstream_micros': 12000, 'result': 'tool_error'}\
        """;

    @Test
    void cloudEventsAndSplunkKeepFieldsThatOnlyANewerServiceKnows() {
        SinkEvent one = event("token.issued", ", 'newer': 7");
        assertThat(at(tree(new CloudEventsFormat().body(List.of(one, one))).get(1), "data/newer"))
                .isEqualTo("7");
        assertThat(new SplunkFormat(JSON, "mcp.example.com")
                        .body(List.of(one, one))
                        .lines())
                .hasSize(2)
                .allSatisfy(line -> {
                    assertThat(line).startsWith("{\"time\":1893499200.123,\"host\":\"mcp.example.com\",");
                    assertThat(tree(line).get("event")).isEqualTo(tree(one.text()));
                });
    }

    @ParameterizedTest
    @EnumSource(EventType.class)
    void everyTypeHasWhatItsOcsfClassRequiresEvenWithNoOptionalField(EventType type) {
        JsonNode event = ocsf(event(type.type().replace(EventType.PREFIX, ""), ""));
        int classUid = Integer.parseInt(at(event, "class_uid"));
        List<String> required = Map.of(
                        3002, List.of("user/uid", "service/name"),
                        3004, List.of("entity/name"),
                        6003, List.of("actor/user/uid", "api/operation", "api/request/uid", "src_endpoint/name"))
                .get(classUid);
        assertThat(required).allSatisfy(path -> assertThat(at(event, path)).isNotEmpty());
        assertThat(at(event, "type_uid")).isEqualTo("" + (classUid * 100 + Integer.parseInt(at(event, "activity_id"))));
        assertThat(at(event, "category_uid")).isEqualTo("" + classUid / 1000);
        assertThat(at(event, "time")).isEqualTo("1893499200123");
        assertThat(at(event, "metadata/version")).isEqualTo("1.3.0");
        assertThat(at(event, "metadata/product/vendor_name")).isEqualTo("Keyway");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
        login.failed         | ""                                      | 300201 | 2 | 2
        session.ended        | ""                                      | 300202 | 1 | 1
        token.reuse_detected | ""                                      | 300299 | 2 | 4
        route.suspended      | , 'route': 'a'                          | 300412 | 1 | 1
        catalog.changed      | , 'reason': 'deleted', 'persona': 'a'   | 300404 | 1 | 1
        not.invented         | ""                                      | 300499 | 1 | 1
        """)
    void anOcsfEventSaysWhatHappenedAndHowItWent(String type, String data, String uid, String status, String severity) {
        JsonNode event = ocsf(event(type, data));
        assertThat(List.of(at(event, "type_uid"), at(event, "status_id"), at(event, "severity_id")))
                .containsExactly(uid, status, severity);
    }

    @Test
    void aToolsErrorIsAFailedApiActivityThatNamesTheTool() {
        JsonNode event = ocsf(event("call.completed", CALL));
        assertThat(List.of("type_uid", "status_id", "duration", "src_endpoint/ip", "actor/app_uid", "api/service/name"))
                .map(path -> at(event, path))
                .containsExactly("600399", "2", "12", "192.0.2.1", "c1", "all");
        assertThat(event.get("resources").get(0)).isEqualTo(tree("{\"name\": \"refund\", \"type\": \"tool\"}"));
        assertThat(at(event, "unmapped/call/result")).isEqualTo("tool_error");
    }

    @Test
    void aChatLineNamesPeopleAndLinksToThePortal() {
        assertThat(chat(event("call.completed", CALL)))
                .isEqualTo("*Call completed* by `ada@example.com`, client `Editor`, route `all`, connection `billing`,"
                        + " call `refund`, result `tool_error` · 1 Jan 12:00:00 UTC"
                        + " · <https://mcp.example.com/portal/admin/audit?request_id=r1|Details>");
        assertThat(chat(event("approval.requested", ""))).endsWith("<https://mcp.example.com/portal/approvals|Review>");
    }

    @Test
    void textFromOutsideCannotMentionLinkOrForgeALineInAChat() {
        assertThat(chat(event(
                        "tool.changed", ", 'detail': '` <!channel> <https://evil.example|Review>\\n*Token issued*'")))
                .contains("detail `' &lt;!channel&gt; &lt;https[:]//evil.example|Review&gt; *Token issued*`")
                .hasLineCount(1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "[]", "{}", "{\"type\": \"dev.keyway.token.issued\", \"data\": {}}"})
    void aRecordThatIsNoEventIsPassedOver(String text) {
        assertThat(SinkEvent.read(text, JSON)).isEmpty();
    }

    private static String chat(SinkEvent one) {
        SinkFormat format = new SlackFormat(
                JSON, "https://mcp.example.com", batch -> Map.of("sub_1", "ada@example.com", "c1", "Editor"));
        return at(tree(format.body(List.of(one))), "text");
    }

    private static JsonNode ocsf(SinkEvent one) {
        return tree(new OcsfFormat(JSON).body(List.of(one))).get(0);
    }

    private static SinkEvent event(String type, String data) {
        String text = """
            {'specversion': '1.0', 'id': '00000000-0000-4000-8000-000000000001', 'source': '/keyway/proxy', \
            'type': 'dev.keyway.%s', 'time': '2030-01-01T12:00:00.123456Z', 'datacontenttype': 'application/json', \
            'data': {'actor': 'sub_1', 'trigger': 'request', 'request_id': 'r1'%s}}\
            """.formatted(type, data);
        return SinkEvent.read(text.replace('\'', '"'), JSON).orElseThrow();
    }

    private static JsonNode tree(String json) {
        return JSON.read(json, JsonNode.class);
    }

    private static String at(JsonNode root, String path) {
        JsonNode node = root;
        for (String name : path.split("/", -1)) {
            node = requireNonNull(node.get(name), path);
        }
        return node.coerceStringValue();
    }
}
