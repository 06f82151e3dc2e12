package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.keyway.contracts.Service;
import dev.keyway.proxy.cache.ToolAnnotationCache;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.standalone.support.SourceTree;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs each rule of docs/rule-examples.md, as it stands there, on real calls. */
class RuleExamplesSuite extends RuleStack {
    private static final Map<String, ObjectNode> EXAMPLES = examples();

    private static final String TOOLS = """
        {'tools': [{'name': 'look', 'annotations': {'readOnlyHint': true}}, {'name': 'add', 'annotations': {'destructiveHint': false}},
          {'name': 'drop', 'annotations': {'readOnlyHint': false, 'destructiveHint': true}}, {'name': 'bare'}]}""".replace("\n", "");

    /** The rule, the caller's group, the tool, its arguments, and the effect that stops the call or "runs". */
    private static final List<List<String>> CASES =
            """
        big-refunds | eng | refund | {'amount': 500} | runs
        big-refunds | eng | refund | {'amount': 500.01} | approve
        big-refunds | eng | refund | {'amount': '900'} | approve
        fresh-to-delete | eng | delete_page | {} | step_up
        fresh-to-delete | eng | look | {} | runs
        confirm-destructive | eng | look | {} | runs
        confirm-destructive | eng | add | {} | runs
        confirm-destructive | eng | drop | {} | approve
        confirm-destructive | eng | bare | {} | approve
        contractors-read | contractors | look | {} | runs
        contractors-read | contractors | add | {} | deny
        contractors-read | eng | add | {} | runs
        internal-mail | eng | send | {'to': ['a@example.com'], 'cc': []} | runs
        internal-mail | eng | send | {'to': ['a@example.com'], 'bcc': ['a@example.com.other.test']} | deny
        internal-mail | eng | send | {'to': ['a@other.test,b@example.com']} | deny
        internal-mail | eng | send | {'to': 'a@other.test'} | deny
        internal-mail | eng | send | {'to': {'a@example.com': 'a@other.test'}} | deny
        internal-mail | eng | send | {'to': ['a@example.com'], 'BCC': ['a@other.test']} | deny
        protect-main | eng | push_files | {'branch': 'fix/typo'} | runs
        protect-main | eng | push_files | {'branch': 'refs/heads/main'} | deny
        protect-main | eng | create_or_update_file | {} | deny
        workspace-only | eng | write_file | {'path': '/workspace/src/a.txt'} | runs
        workspace-only | eng | write_file | {'path': '/workspace/../etc/a'} | deny
        workspace-only | eng | write_file | {'path': '/workspace2/a'} | deny
        deploy-hours | eng | release | {'environment': 'staging'} | runs
        no-secrets | eng | search | {} | runs
        hr-policy | eng | salary | {} | external
        """.lines().map(line -> List.of(line.split(" \\| ", -1))).toList();

    static Set<String> names() {
        assertThat(EXAMPLES).hasSize(10);
        return EXAMPLES.keySet();
    }

    @ParameterizedTest
    @MethodSource("names")
    void itDoesWhatItsHeadingSays(String name) {
        begin(CallPath.STATELESS_RELAY);
        upstream.result("tools/list", TOOLS);
        talk.tools();
        eventually(() -> admin("connections/" + connection + "/tools")
                        .json()
                        .get("items")
                        .size()
                == 4);
        try (PolicyEngine engine = new PolicyEngine()) {
            install(name, engine.url());
            eventually(() -> KEYWAY.context(Service.PROXY)
                            .getBean(ToolAnnotationCache.class)
                            .find(connection)
                            .join()
                            .size()
                    == 4);

            assertThat(CASES)
                    .filteredOn(row -> row.get(0).equals(name))
                    .isNotEmpty()
                    .allSatisfy(row -> {
                        JsonNode response = talk(member(row.get(1)), slug, McpTestClient.Era.STATELESS)
                                .ask("tools/call", "'name': '" + row.get(2) + "', 'arguments': " + row.get(3));
                        assertThat(
                                        response.toString().contains("ran " + row.get(2))
                                                ? "runs"
                                                : refusal(response).effect())
                                .isEqualTo(row.get(4));
                    });
        }
    }

    @Test
    void officeHoursAreBerlins() {
        begin(CallPath.STATELESS_RELAY);
        install("deploy-hours", "");

        assertThat(Stream.of(
                                "2030-01-31T08:00:00Z",
                                "2030-01-31T07:59:00Z",
                                "2030-07-01T15:00:00Z",
                                "2030-02-02T12:00:00Z")
                        .map(now -> admin(
                                        "POST",
                                        "rules/test",
                                        "{'groups': [], 'tool': '" + connection
                                                + "__release', 'arguments': {'environment': 'production'}, 'now': '"
                                                + now + "'}")
                                .at("/decision")))
                .containsExactly("allow", "approve", "approve", "approve");
    }

    @Test
    void secretsAreRemoved() {
        begin(CallPath.STATELESS_RELAY);
        install("no-secrets", "");
        upstream.result(
                "tools/call",
                "{'content': [{'type': 'text', 'text': 'EMP-123456 paid by 4111 1111 1111 1111 with ghp_"
                        + "a".repeat(36) + "'}]}");

        assertThat(talk.text("search")).isEqualTo("[redacted] paid by [redacted] with [redacted]");
    }

    /** With this test's connection and policy engine in place of the page's. */
    private void install(String name, String engine) {
        ObjectNode rule = EXAMPLES.get(name).deepCopy();
        List<String> tools = rule.get("tools")
                .valueStream()
                .map(glob -> glob.asText().replaceFirst("^[a-z]+__", connection + "__"))
                .toList();
        tools.forEach(rule.putArray("tools")::add);
        if (rule.has("url")) {
            rule.put("url", engine);
        }
        rule.remove("name");
        rule(rule.toString().replace("'", "\\u0027").replaceAll("^\\{|}$", ""));
    }

    private static Map<String, ObjectNode> examples() {
        Map<String, ObjectNode> examples = new LinkedHashMap<>();
        Matcher block = Pattern.compile("(?s)```yaml\n(.*?)```")
                .matcher(SourceTree.read(SourceTree.ROOT.resolve("docs/rule-examples.md")));
        try {
            while (block.find()) {
                ObjectNode rule =
                        (ObjectNode) new YAMLMapper().readTree(block.group(1)).get(0);
                examples.put(rule.get("name").asText(), rule);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return examples;
    }
}
