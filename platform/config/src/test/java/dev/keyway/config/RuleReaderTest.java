package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.json.tree.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RuleReaderTest {
    @TempDir
    Path folder;

    @Test
    void eachEffectGetsItsOwnDefaultsAndReadsBackAsItIsWritten() throws IOException {
        List<Rule> rules = read("""
            - name: big
              tools: billing__refund
              when: |
                args.amount > 500 // euros
                && !subject.machine
              effect: Approve
              approvers: finance
            - {name: fresh, tools: ["*__delete*"], effect: step_up, acr_values: [mfa], mode: log}
            - {name: pdp, tools: "*", effect: external, url: "https://pdp.example.test/access/v1/evaluation"}
            - {name: cards, tools: ["billing__*"], effect: redact, patterns: ['\\b\\d{16}\\b', jwt]}
            - {name: blank, tools: ["billing__*"], effect: redact, patterns: jwt, replacement: ""}
            """).rules();

        assertThat(rules.get(0).approvers()).containsExactly("finance");
        assertThat(rules).map(Rule::maxAge).containsExactly(null, Duration.ofMinutes(5), null, null, null);
        assertThat(rules).map(Rule::timeout).containsExactly(null, null, Duration.ofSeconds(2), null, null);
        assertThat(rules).map(Rule::replacement).containsExactly(null, null, null, "[redacted]", "");
        assertThat(rules)
                .allSatisfy(rule -> assertThat(CatalogReader.rule(
                                new JsonFields(JsonNode.createObjectNode(RuleWriter.write(rule))), Optional.empty()))
                        .isEqualTo(rule));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
        effect: deny # rules[0].tools # is missing
        tools: "*" # rules[0].effect # is missing
        tools: refund, effect: deny # rules[0].tools # <connection>__<name>
        tools: "*", effect: stepup # rules[0].effect # Did you mean "step_up"
        tools: "*", effect: deny, when: "args.a >" # rules[0].when # column 9
        tools: "*", effect: deny, when: "" # rules[0].when # is empty
        tools: "*", effect: deny, when: # rules[0].when # is empty
        tools: "*", effect: deny, when: ! args.ok # `` # Put the value in quotes
        tools: "*", effect: deny, when: !!args.a args.b # `` # Put the value in quotes
            tools: "*", effect: deny, when: !args.ok x # rules[0].when # Put the value in quotes
        tools: "*", effect: deny, approvers: [a] # rules[0].approvers # no meaning
        tools: "*", effect: approve, approvers: [] # rules[0].approvers # is empty
        tools: "*", effect: approve, approvers: "${NOTHING}" # rules[0].approvers # is empty
        tools: "*", effect: approve, approvers: # rules[0].approvers # is empty
        tools: "*", effect: approve, approvers: (unknown) # rules[0].approvers # not a group
        tools: "*", effect: step_up, acr_values: "gold silver" # rules[0].acr_values # own item
        tools: "*", effect: step_up, max_age: 2d # rules[0].max_age # from 10s to 24h
        tools: "*", effect: external # rules[0].url # is missing
        tools: "*", effect: redact # rules[0].patterns # common-secrets
        tools: "*", effect: redact, patterns: ['ab(c'] # rules[0].patterns # column 3
        tools: "*", effect: redact, patterns: ["a\\b1"] # rules[0].patterns # single quotes
        tools: "*", effect: redact, patterns: ["\\b1\\b"] # rules[0].patterns # single quotes
        """)
    void aRuleThatWouldDoLessThanItSeemsToIsRefused(String members, String key, String words) {
        assertThatThrownBy(() -> read("- {name: a, " + members + " }"))
                .isInstanceOfSatisfying(
                        ConfigException.class,
                        thrown -> assertThat(thrown.faults()).singleElement().satisfies(fault -> {
                            assertThat(fault.key()).isEqualTo(key);
                            assertThat(fault.message()).contains(words);
                        }));
    }

    @Test
    void whatMayNotBeMeantGetsAWarning() throws IOException {
        assertThat(ConfigWarnings.ofCatalog(read("""
            - {name: a, tools: [biling__*], effect: deny}
            - {name: b, tools: [billing__pay_back], effect: deny}
            - {name: c, tools: "*", effect: redact, patterns: [common-secret, jwt]}
            - {name: d, tools: "*", effect: deny, when: tool.annotations.destructiveHint}
            - {name: e, tools: "other__*", effect: redact, when: "tool.name == 'billing__a' || tool.annotations.readonly", patterns: /a/i}
            """)))
                .satisfiesExactly(
                        one -> assertThat(one).contains("rule a", "Did you mean \"billing\""),
                        one -> assertThat(one).contains("rule b", "only the new name"),
                        one -> assertThat(one).contains("rule c", "Did you mean \"common-secrets\""),
                        one -> assertThat(one).contains("rule d", "pinning off"),
                        one -> assertThat(one).contains("rule e", "no connection"),
                        one -> assertThat(one).contains("own name"),
                        one -> assertThat(one).contains("readOnlyHint"),
                        one -> assertThat(one).contains("slashes"));
    }

    private KeywayConfig read(String rules) throws IOException {
        return ConfigFileReader.read(
                Files.writeString(folder.resolve("keyway.yaml"), """
            public_url: https://mcp.example.com
            identity: {issuer: "https://idp.example.com", client_id: keyway}
            connections: [{name: billing, url: "https://billing.example.com", auth: {mode: none}, pinning: "off"}]
            routes: [{slug: billing, connection: billing, tools: {billing__refund: {name: pay_back}}}]
            rules:
            """ + rules), Map.of("NOTHING", ""), null);
    }
}
