package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.JsonFields;
import io.micronaut.json.tree.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A list that decides access, as people type or paste it, works or is refused by name. */
class PastedListsTest {
    private static final String MINIMAL = """
            public_url: http://127.0.0.1:8181/
            identity: {issuer: "https://idp.example", client_id: keyway}
            connections: [{name: a, url: "https://a.example", auth: {mode: none}}]
            """;

    @TempDir
    Path folder;

    private final List<String> warnings = new ArrayList<>();

    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '~', textBlock = """
            “*__delete*”                      => quote mark
            ‘*__delete*’                      => quote mark
            „*__delete*“                      => quote mark
            "*__delete*"                      => quote mark
            '*__delete*'                      => quote mark
            `*__delete*`                      => quote mark
            *__delete*”                       => quote mark
            a__file:///secret/*”              => quote mark
            *__delete*\u00a0                  => U+00A0 (no-break space)
            *__\u200bdelete*                  => "*__<U+200B>delete*"
            \ufeff*__delete*                  => U+FEFF
            *__de\u00adlete*                  => U+00AD
            *\ufe0f__delete*                  => U+FE0F
            a__file:///secret/*\u00a0         => U+00A0
            a__file:///秘密/\u200b*            => U+200B
            ＊__delete＊                       => U+FF0A (fullwidth asterisk)
            *＿＿delete*                       => U+FF3F
            *__delete*，*__drop*               => U+FF0C
            *__ｄｅｌｅｔｅ*                     => U+FF44
            a__delete–issue                   => U+2013 (en dash)
            *__delete*, *__drop*              => more than one glob
            *__delete*,*__drop*               => more than one glob
            *__delete*;*__drop*               => more than one glob
            *__delete* *__drop*               => more than one glob
            a__delete a__drop                 => more than one glob
            a__delete - a__drop               => more than one glob
            a__delete, drop                   => more than one glob
            *delete* *drop*                   => more than one glob
            *.key, *.pem                      => more than one glob
            a__file:///x/*, a__file:///y/*    => more than one glob
            a__file:///x a__file:///y         => more than one glob
            a__file:///x/*, file:///y/*       => more than one glob
            a__file:///x/* file:///y/*        => more than one glob
            a__note:x*, note:y*               => more than one glob
            a__file:///x/*，a__file:///y/*     => more than one glob
            a__削除*、a__更新*                  => more than one glob
            *__delete*,                       => more than one glob
            *__delete* # never                => more than one glob
            ~*__delete*\\n*__drop*~           => line break
            [*__delete*, *__drop*]            => a list inside one text
            ["*__delete*"]                    => a list inside one text
            - *__delete*                      => starts with "-"
            !*__delete*                       => cannot be negated
            .*__delete.*                      => regular expression
            ^a__delete$                       => regular expression
            a__delete$                        => regular expression
            a__.*                             => regular expression
            *__delete_.*                      => regular expression
            a__delete.+                       => regular expression
            *__(delete|drop)*                 => regular expression
            *__{delete,drop}*                 => shell
            *__*{delete,drop}*                => shell
            *__delete?                        => shell
            *__[dD]elete*                     => shell
            *__delete\\*                      => shell
            a__delete%                        => shell
            {a,b}__delete*                    => must match <connection>__<name>
            delete*                           => must match <connection>__<name>
            __delete*                         => must match <connection>__<name>
            a__                               => must match <connection>__<name>
            * __delete*                       => must match <connection>__<name>
            a__ delete*                       => must match <connection>__<name>
            keyway:a__file:///secret          => must match <connection>__<name>
            deny: *__delete*                  => must match <connection>__<name>
            """)
    void aGlobThatCannotBeMeantIsRefusedInTheFileAndTheApi(String written, String message) {
        String glob = written.replace("\\n", "\n");
        for (String key : List.of("allow", "deny")) {
            assertThatThrownBy(() -> read("personas: [{name: p, groups: g, " + key + ": [\"${VALUE}\"]}]", glob))
                    .hasMessageContainingAll(":4: personas[0]." + key + ": ", message);
            assertThatThrownBy(() -> CatalogReader.persona(body("groups", "g", key, glob), Optional.of("p")))
                    .hasMessageContainingAll(key + ": ", message);
        }
        assertThatThrownBy(
                        () -> CatalogReader.route(body("connection", "a", "hide", glob), Optional.of("r"), Set.of("a")))
                .hasMessageContainingAll("hide: ", message);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "*",
                "*__*",
                "*delete*",
                "*.key",
                "A__Delete*",
                "a__repos.delete",
                "a__repos/delete-*",
                "a___private",
                "*/__init__.py",
                "a__file:///{path}",
                "a__db://t{?q,limit}",
                "a__https://[::1]/x?id=*",
                "a__geo:48.2,16.3;u=*",
                "a__file:///My Documents/Report *.pdf",
                "a__file:///secret.*",
                "a__file:///Tom's files/*",
                "a__file:///資料（秘）/*",
                "a__odata://t?name='x'"
            })
    void aGlobThatIsRightIsKeptWithoutAWarning(String glob) throws IOException {
        KeywayConfig config = read("personas: [{name: p, groups: g, deny: \"${VALUE}\"}]", glob);
        assertThat(config.personas().get(0).deny()).containsExactly(glob);
        assertThat(ConfigWarnings.ofCatalog(config)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "a__repos.*",
                "a__What's new, in short?",
                "a__review code",
                "a__d\u0435lete",
                "a__要約（短）",
                "*?token=*",
                "a__file:///home/.*",
                "a__/private/*",
                "a__file:///{x,y}/*",
                "a__file:///log[0-9]",
                "a__file:///log?.txt",
                "a__note:secret,note:private*",
                "a__note:secret note:private*",
                "a__file:///x/a.txt,/y/*",
                "a__file:///x/a.txt /y/*",
                "a__note:secret,Note:private*",
                "a__note:秘密、note:個人*",
                "a__file:///資料/a.txt，/秘密/*",
                "a__file:///Shot 1.00\u202fPM.png"
            })
    void aGlobThatMayBeRightIsKeptWithAWarning(String glob) throws IOException {
        KeywayConfig config = read("personas: [{name: p, groups: g, deny: \"${VALUE}\"}]", glob);
        assertThat(config.personas().get(0).deny()).containsExactly(glob);
        assertThat(ConfigWarnings.ofCatalog(config)).singleElement().asString().startsWith("persona p: deny: \"");
    }

    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '~', textBlock = """
            personas: [{name: p, groups: g, deny: [“*__delete*”]}]              => personas[0].deny: holds a quote mark
            personas: [{name: p, groups: g, deny: [!a__delete , a__drop]}]      => personas[0].deny: starts with !
            personas: [{name: p, groups: [“contractors”]}]                      => personas[0].groups: holds quote marks
            personas: [{name: p, groups: [＊]}]                                  => personas[0].groups: is U+FF0A
            personas: [{name: p, groups: "- contractors"}]                      => personas[0].groups: starts with "- "
            personas: [{name: p, groups: "a\\nb"}]                              => personas[0].groups: holds a line break
            personas: [{name: p, groups: "contractors\u00a0"}]                  => personas[0].groups: holds the invisible character U+00A0
            admin: {groups: "admins\u200b"}                                     => admin.groups: holds the invisible character U+200B
            admin: {groups: "(unknown)"}                                        => admin.groups: names (unknown)
            personas: [{name: p, groups: "(unknown)"}]                          => personas[0].groups: names (unknown)
            admin: {auditor_groups: ‘audit’}                                    => admin.auditor_groups: holds quote marks
            clients: [{client_id: c, redirect_uris: "https://c.example", groups: “jobs”}] => clients[0].groups: holds quote marks
            routes: [{slug: r, connection: a, tools: {"a__x\u200b": {name: y}}}] => holds the invisible character U+200B
            routes: [{slug: r, connection: a, tools: {"a__x*": {name: y}}}]     => must name one tool
            routes: [{slug: r, connections: [“a”]}]                             => It holds U+201C (left double quotation mark)
            egress: {allow: ["idp.internal\u200b"]}                             => It holds U+200B (zero width space)
            trusted_proxies: "10.0.0.1, 10.0.0.2"                               => Give each value as its own item
            oauth: {allowed_hosts: "[claude.ai]"}                               => Give each value as its own item
            """)
    void otherListsAreRefusedByKeyWithTheFix(String yaml, String message) {
        assertThatThrownBy(() -> read(yaml, ""))
                .isInstanceOf(ConfigException.class)
                .hasMessageContaining(message);
    }

    @Test
    void whatPastingDidToTheYamlItselfIsNamed() {
        assertThatThrownBy(() -> read("personas:\n  - name: p\n    deny:\u00a0a__x\n    groups: g\n", ""))
                .hasMessageContaining("Line 6 holds the invisible character U+00A0 (no-break space)");
        assertThatThrownBy(() -> read("personas: [{name: p, groups: g, deny\u200b: a__x}]", ""))
                .hasMessageContaining("holds the invisible character U+200B");
        assertThatThrownBy(() -> read("```\n", "")).hasMessageContaining("Remove the Markdown fence (```) on line 4");
    }

    @Test
    void aListThatAnEmptyPlaceholderLeavesOpenGetsAWarning() throws IOException {
        read("""
                personas: [{name: p, groups: g, allow: "*", deny: "${VALUE}"}]
                routes: [{slug: r, connection: a, hide: ["*__x", "${VALUE}"]}]
                outbound: {dcr: {allowed_issuers: "${VALUE}"}}
                """, "");
        assertThat(warnings)
                .satisfiesExactlyInAnyOrder(
                        deny -> assertThat(deny).contains(":4: personas[0].deny: has an empty item"),
                        hide -> assertThat(hide).contains(":5: routes[0].hide: has an empty item"),
                        issuers -> assertThat(issuers).contains(":6: outbound.dcr.allowed_issuers: has an empty item"));
    }

    @Test
    void aGroupThatLooksLikeAListGetsAWarningWhereverItStands() throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), """
                public_url: http://127.0.0.1:8181/
                identity: {issuer: "https://idp.example", client_id: keyway, allowed_groups: "a, b"}
                admin: {groups: "a, b", auditor_groups: "a, b"}
                clients: [{client_id: c, redirect_uris: "https://c.example", groups: "a, b"}]
                """);
        ConfigFileReader.read(file, Map.of(), null, warnings::add);
        assertThat(warnings)
                .map(warning -> warning.replaceFirst(": \"a, b\" looks like a list.*", ""))
                .containsExactly("identity.allowed_groups", "admin.groups", "admin.auditor_groups", "client c: groups");
    }

    private static JsonFields body(String key, String value, String listKey, String item) {
        return new JsonFields(JsonNode.from(Map.of(key, value, listKey, List.of(item))));
    }

    private KeywayConfig read(String yaml, String value) throws IOException {
        return ConfigFileReader.read(
                Files.writeString(folder.resolve("keyway.yaml"), MINIMAL + yaml),
                Map.of("VALUE", value),
                null,
                warnings::add);
    }
}
