package dev.keyway.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Comparing two versions of keyway.yaml. */
class ConfigOutlineTest {
    private static final Path FILE = Path.of("keyway.yaml");
    private static final String HEAD = """
            public_url: http://127.0.0.1:8080
            identity: {issuer: "https://idp.example", client_id: keyway}
            admin:
              groups: [admins]
            connections:
              - {name: a, url: "https://a.example", auth: {mode: headers, headers: {X-Key: first}}}
            """;
    private static final String ROUTES = """
            routes:
              - slug: a
                connection: a
                hide:
                  - a__drop
                  - a__delete
            """;
    private static final String POLICY = """
            personas:
              - name: staff
                groups: staff
                allow: a__*
                deny:
                  - a__erase
                  - a__remove
              - name: guests
                groups: guests
            rules:
              - name: big
                effect: deny
                tools:
                  - a__refund
                  - a__pay
              - {name: all, effect: approve, tools: a__send}
            """;
    private static final String MORE_ROUTES = "  - {slug: b, connection: a}\n";

    @Test
    void aFileCutAtAnyCharacterIsFaultyOrSuspectAlsoAfterAnEarlierEdit() {
        for (String whole : List.of(HEAD + ROUTES + POLICY, HEAD + POLICY + ROUTES)) {
            ConfigOutline before = outline(whole);
            String next = whole.replace("8080", "8181");
            for (int end = next.indexOf("admin:"); end < next.length() - 1; end++) {
                String cut = next.substring(0, end);
                if (isValid(cut)) {
                    assertThat(outline(cut).signOfTruncation(before)).as(cut).isPresent();
                }
            }
        }
    }

    @Test
    void ordinaryEditsAreNotSuspect() {
        String whole = HEAD + ROUTES + POLICY;
        assertThat(sign(whole, whole.strip())).isEmpty();
        assertThat(sign(whole, whole.replace("a__send", "a__post"))).isEmpty();
        assertThat(sign(whole, whole.replace("      - a__erase\n", ""))).isEmpty();
        assertThat(sign(whole, HEAD + POLICY + ROUTES)).isEmpty();
        assertThat(sign(whole, HEAD + ROUTES + "personas: []\nrules: []\n")).isEmpty();
        assertThat(sign(HEAD + ROUTES + MORE_ROUTES, HEAD + ROUTES)).isEmpty();
        assertThat(sign(whole + "tokens: {access_ttl: 5m}\n", whole)).isEmpty();
    }

    @Test
    void theEndMarkerConfirmsARemovalAndIsThenRequired() {
        assertThat(sign(HEAD + POLICY + ROUTES, HEAD + ROUTES)).contains("its personas are gone");
        assertThat(sign(HEAD + POLICY + ROUTES, HEAD + ROUTES + "...\n")).isEmpty();
        assertThat(sign(HEAD + ROUTES + "...\n", HEAD + ROUTES + MORE_ROUTES)).isPresent();
    }

    @Test
    void onlyKeysThatAreReadAtStartUpNeedARestart() {
        ConfigOutline started = outline(HEAD + "limits: {json_depth: 50}\n");
        String edited = HEAD.replace("[admins]", "[others]\n  api_key: a-new-key-0123456789") + ROUTES
                + "egress: {allow: [a.example], no_proxy: [b.example]}\ntokens:\n";
        assertThat(outline(edited).keysNeedingRestart(started))
                .containsExactly("admin.api_key", "egress.no_proxy", "limits.json_depth");
    }

    @Test
    void theDigestFollowsTheLiveSettingsAndNotTheSecrets() {
        String digest = outline(HEAD).liveDigest();
        assertThat(outline(HEAD.replace("first", "second") + "listen: 127.0.0.1:1\n")
                        .liveDigest())
                .isEqualTo(digest);
        assertThat(outline(HEAD.replace("a.example", "b.example")).liveDigest()).isNotEqualTo(digest);
    }

    private static Optional<String> sign(String before, String after) {
        assertThat(isValid(after)).as(after).isTrue();
        return outline(after).signOfTruncation(outline(before));
    }

    private static ConfigOutline outline(String yaml) {
        return ConfigOutline.of(FILE, yaml.getBytes(UTF_8), Map.of());
    }

    private static boolean isValid(String yaml) {
        try {
            ConfigFileReader.read(FILE, yaml.getBytes(UTF_8), Map.of(), null, warning -> {});
            return true;
        } catch (ConfigException e) {
            return false;
        }
    }
}
