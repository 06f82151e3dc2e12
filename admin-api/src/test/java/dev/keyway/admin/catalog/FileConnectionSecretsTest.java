package dev.keyway.admin.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.AdminApiTestBase;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.launch.FileChange;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.LiveSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Replicas that read one keyway.yaml with different environments. */
class FileConnectionSecretsTest extends AdminApiTestBase {
    private static final String FIRST = """
            public_url: http://127.0.0.1:8080
            identity: {issuer: "https://idp.example", client_id: keyway}
            routes: [{slug: notes, connection: notes}, {slug: open, connection: open}]
            connections:
              - {name: notes, url: "%1$s", auth: {mode: user-oauth}}
              - {name: open, url: "%1$s", auth: {mode: none}}
              - {name: rotated, url: "%1$s/first", auth: {mode: headers, headers: {X-Key: "${SECRET}"}}}
            """.formatted(UPSTREAM_URL);
    private static final String SECOND = FIRST.replace("/first", "/second")
            + "  - {name: added, url: '%s', auth: {mode: headers, headers: {X-Key: '${SECRET}'}}}\n"
                    .formatted(UPSTREAM_URL);

    private final CatalogEditor editor = SERVICE.bean(CatalogEditor.class);

    @TempDir
    Path folder;

    @AfterEach
    void restore() {
        CONNECTOR.answer("storeSecrets", arguments -> new ConnectorAdminClient.Stored(true));
        editor.applyFile(new FileChange(null, SERVICE.bean(LiveConfig.class).settings(), false));
    }

    @Test
    void anOldReplicaWritesOnlyTheSecretsThatItHasSeenChange() throws IOException {
        assertThat(writtenBy(null, reading(FIRST, "old"))).containsExactly("rotated old");
        assertThat(writtenBy(null, reading(SECOND, "new"))).containsExactly("rotated new", "added new");
        assertThat(writtenBy(reading(FIRST, "old"), reading(SECOND, "old"))).isEmpty();
        assertThat(writtenBy(reading(SECOND, "new"), reading(SECOND, "newer")))
                .containsExactly("rotated newer", "added newer");
    }

    @Test
    void anUnchangedSecretIsWrittenOnlyForANewUrl() throws IOException {
        String slower = FIRST.replace("name: rotated,", "name: rotated, timeout: 7s,");
        writtenBy(null, reading(FIRST, "same"));
        assertThat(writtenBy(reading(FIRST, "same"), reading(slower, "same"))).isEmpty();
        assertThat(admin("connections/rotated").at("/timeout")).isEqualTo("7s");
        assertThat(writtenBy(reading(slower, "same"), reading(slower.replace("/first", "/moved"), "same")))
                .containsExactly("rotated same");
    }

    @Test
    void aReplicaRestoresASecretThatAnotherHasNoVariableFor() throws IOException {
        String optional = FIRST.replace(
                        "mode: user-oauth", "mode: user-oauth, client_id: c, client_secret: '${SECRET}'")
                .replace("\"${SECRET}\"", "fixed");
        String edited = optional.replace("name: open,", "name: open, timeout: 9s,");
        writtenBy(null, reading(optional, "known"));

        writtenBy(reading(optional, ""), reading(edited, ""));
        writtenBy(reading(optional, "known"), reading(edited, "known"));

        assertThat(SERVICE.bean(ConnectionRepository.class)
                        .findById("notes")
                        .orElseThrow()
                        .secrets())
                .contains("client_secret");
    }

    @Test
    void aSettingThatOnlyTheFileMaySetDoesNotOutliveItsEntry() throws IOException {
        String aws = "  - {name: %s, url: '" + UPSTREAM_URL
                + "', auth: {mode: aws-sigv4, region: eu-west-1, service: lambda%s}}\n";
        writtenBy(
                null,
                reading(
                        FIRST
                                + aws.formatted("own", "")
                                + aws.formatted("role", ", role_arn: 'arn:aws:iam::123456789012:role/r'"),
                        "s"));
        Stream.of("own", "role")
                .forEach(name -> SERVICE.bean(ConnectionRepository.class).markApplied(name, true));

        writtenBy(null, reading(FIRST, "s"));

        assertThat(admin("connections/own").status()).isEqualTo(404);
        assertThat(admin("connections/role").at("/source")).isEqualTo("api");
        assertThat(admin("DELETE", "connections/role", "").status()).isEqualTo(204);
    }

    private List<String> writtenBy(LiveSettings before, LiveSettings next) {
        List<String> written = new ArrayList<>();
        CONNECTOR.answer("storeSecrets", arguments -> {
            ((ConnectorAdminClient.SecretsUpdate) arguments[1])
                    .secrets()
                    .headers()
                    .forEach(header ->
                            written.add(arguments[0] + " " + header.value().reveal()));
            return new ConnectorAdminClient.Stored(true);
        });
        assertThat(editor.applyFile(new FileChange(before, next, false))).isTrue();
        return written;
    }

    private LiveSettings reading(String yaml, String secret) throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), yaml);
        return new ConfigFileWatcher(file, Map.of("SECRET", secret), null)
                .live()
                .settings();
    }
}
