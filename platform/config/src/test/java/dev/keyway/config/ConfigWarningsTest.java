package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.json.tree.JsonNode;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigWarningsTest {
    private static final Set<String> CONNECTIONS = Set.of("linear", "files");

    @ParameterizedTest
    @ValueSource(strings = {"linaer__delete*", "mcp__linear__delete*", "git*__delete*", "*hub__delete*"})
    void aGlobThatCanMatchNoConnectionIsNamed(String glob) {
        assertThat(warnings(List.of(), List.of(glob)))
                .singleElement()
                .asString()
                .startsWith("deny: \"" + glob + "\" can match no connection");
    }

    @Test
    void theCaseOfAConnectionMattersOnlyToAnAllow() {
        assertThat(warnings(List.of("Linear__*", "l*__read", "*"), List.of("Linear__delete*")))
                .containsExactly(
                        "allow: \"Linear__*\" can match no connection, so it has no effect. Did you mean \"linear\"?");
    }

    @Test
    void aStoredGlobThatWouldBeRefusedIsNamed() {
        assertThat(warnings(List.of(), List.of("“*__delete*”")))
                .singleElement()
                .asString()
                .contains("deny: an item has no effect", "quote mark", "“*__delete*”");
    }

    @Test
    void aHideIsHeldToTheRoutesOwnConnectionsAndToNamesBeforeRenaming() {
        Route route = CatalogReader.route(
                new JsonFields(JsonNode.from(Map.of(
                        "connection", "linear",
                        "hide", List.of("files__*", "linear__wipe", "*__drop*"),
                        "tools", Map.of("linear__delete_all", Map.of("name", "wipe"))))),
                Optional.of("r"),
                CONNECTIONS);
        assertThat(ConfigWarnings.of(route))
                .satisfiesExactly(
                        other -> assertThat(other).startsWith("hide: \"files__*\" can match no connection"),
                        renamed -> assertThat(renamed).contains("only the new name of \"linear__delete_all\""));
    }

    @ParameterizedTest
    @ValueSource(strings = {"a, b", "a,b", "a;b", "a|b", "[a]", "[\"a\", \"b\"]", "営業、開発", "eng-ops eng-dev", "-a"})
    void aGroupThatLooksLikeAListIsNamed(String group) {
        assertThat(ConfigWarnings.ofGroups("groups", List.of(group)))
                .singleElement()
                .asString()
                .startsWith("groups: \"" + group + "\" looks like a list");
    }

    @ParameterizedTest
    @ValueSource(strings = {"*", "eng-*", "“staff", "Domain\u00a0Admins", "eng–ops"})
    void aGroupThatMayBeMistypedIsAcceptedAndNamed(String group) {
        assertThat(GroupNameSyntax.fault(group)).isEmpty();
        assertThat(ConfigWarnings.ofGroups("admin.groups", List.of(group))).hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Domain Admins",
                "Sales - EMEA",
                "CN=Smith\\, Co,OU=Groups,DC=example,DC=com",
                "/staff/eng",
                "[EU] Sales",
                "O'Brien's Team",
                "営業（東京）",
                "Développeurs"
            })
    void theNamesThatDirectoriesHoldGetNoWarning(String group) {
        assertThat(ConfigWarnings.ofGroups("groups", List.of(group))).isEmpty();
    }

    @Test
    void aStoredPersonaThatNamesUnknownGroupsGrantsNothingAndIsNamed() {
        Persona stored = new Persona("p", List.of(Persona.UNKNOWN_GROUPS, "staff"), List.of("*"), List.of());

        assertThat(stored.isHeldBy(List.of(Persona.UNKNOWN_GROUPS))).isFalse();
        assertThat(stored.isHeldBy(List.of(Persona.UNKNOWN_GROUPS, "staff"))).isTrue();
        assertThat(ConfigWarnings.of(stored, CONNECTIONS))
                .singleElement()
                .asString()
                .contains("(unknown)", "grants nothing");
    }

    private static List<String> warnings(List<String> allow, List<String> deny) {
        return ConfigWarnings.of(new Persona("p", List.of(Persona.EVERYONE), allow, deny), CONNECTIONS);
    }
}
