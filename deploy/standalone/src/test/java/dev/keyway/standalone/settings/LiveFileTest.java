package dev.keyway.standalone.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.keyway.common.fetch.FetchException;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Editing the keyway.yaml of a running Keyway. */
class LiveFileTest extends SharedStack {
    private static final String SECRET = "a-live-secret-0123456789";
    private static final String ENTRIES = """
              - {slug: live, connection: keyed}
            clients: [{client_id: live, client_secret: %s, routes: live}]
            rules: [{name: live, tools: keyed__drop, effect: deny}]
            """.formatted(SECRET);

    private String original;

    @BeforeEach
    void keepFile() throws IOException {
        original = Files.readString(CONFIG_FILE);
    }

    @AfterEach
    void restoreFile() throws IOException {
        edit(original + "rules: []\n");
        edit(original);
        await().atMost(SOON)
                .until(() -> admin("routes/live").status() == 404
                        && admin("clients/live").status() == 404);
        assertThat(admin("config-file").body()).isEqualTo("{\"faults\":[],\"needs_restart\":[]}");
        awaitCatalog();
    }

    @Test
    void entriesAndSecretsApplyAndAHalfWrittenFileOnlyShowsInThePortal() throws IOException {
        edit(original.replace(STATIC_KEY, "a-rotated-key") + ENTRIES);
        await().atMost(SOON)
                .until(() -> admin("rules/live").status() == 200
                        && admin("clients/live").status() == 200);
        awaitCatalog();
        ManualMcpClient machine = new ManualMcpClient(ORIGIN, "live", "live");
        machine.redeem("", "grant_type", "client_credentials", "client_secret", SECRET);
        assertThat(machine.whoami().status()).isEqualTo(200);
        assertThat(UPSTREAM.last("/open").headers()).containsEntry("x-api-key", "a-rotated-key");

        edit(original);
        assertThat(PortalUser.named(SampleProvider.ADMIN)
                        .open("/portal/admin/routes")
                        .text())
                .contains("keyway.yaml is not applied", "its rules are gone");
        assertThat(new PortalUser(browser).open("/portal").text()).doesNotContain("keyway.yaml");
        assertThat(admin("rules/live").status()).isEqualTo(200);
        assertThat(machine.whoami().status()).isEqualTo(200);
    }

    @Test
    void theAdminGroupsApplyToOpenSessionsAndOtherKeysAskForARestart() throws IOException {
        PortalUser admin = PortalUser.named(SampleProvider.ADMIN);
        PortalUser auditor = PortalUser.named(SampleProvider.AUDITOR);
        assertThat(admin.open("/portal/admin").status()).isEqualTo(200);

        edit(original.replace("groups: platform-admins", "groups: successors").replace("2MiB", "3MiB"));
        assertThat(admin.open("/portal/admin").status()).isEqualTo(403);
        assertThat(auditor.open("/portal/admin").text()).containsPattern("Restart Keyway.*limits.mcp_request");
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events("type=catalog.changed").toString())
                        .contains("settings_updated", "successors"));
    }

    @Test
    void aHostThatLeavesTheAllowListIsRefusedAtOnce() throws Exception {
        GuardedFetcher fetcher = KEYWAY.context(Service.UPSTREAM_CONNECTOR).getBean(GuardedFetcher.class);
        FetchRequest request = FetchRequest.get(URI.create(UPSTREAM.origin() + "/open"));
        fetcher.fetch(request, List.of());

        edit(original.replace("{allow: [127.0.0.1]", "{allow: []"));
        assertThatThrownBy(() -> fetcher.fetch(request, List.of()))
                .isInstanceOf(FetchException.class)
                .hasMessageContaining("egress.allow");
    }

    private static void edit(String yaml) throws IOException {
        Files.writeString(CONFIG_FILE, yaml);
        IntStream.range(0, ConfigFileWatcher.LOOKS_TO_SETTLE).forEach(look -> WATCHER.look());
    }
}
