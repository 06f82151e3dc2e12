package dev.keyway.runtime.launch;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ConfigFileWatcherTest {
    private static final String HEAD = """
            public_url: http://127.0.0.1:8080
            identity: {issuer: "https://idp.example", client_id: keyway}
            """;
    private static final String PERSONAS = "personas: [{name: staff, groups: staff}]\n";

    @TempDir
    Path folder;

    @Test
    void aChangeCountsOnlyOnceTheFileHasComeToRest() throws IOException {
        ConfigFileWatcher watcher = watch(HEAD);
        for (int round = 0; round < 5; round++) {
            write(HEAD + "admin: {groups: g" + round + "}\n");
            watcher.look();
        }
        assertThat(watcher.live().settings().adminGroups()).isEmpty();
        settle(watcher);
        assertThat(watcher.live().settings().adminGroups()).containsExactly("g4");
    }

    @Test
    void aConfigMapsSwappedLinkIsFollowed() throws IOException {
        Files.writeString(Files.createDirectory(folder.resolve("..one")).resolve("keyway.yaml"), HEAD);
        Files.writeString(Files.createDirectory(folder.resolve("..two")).resolve("keyway.yaml"), HEAD + PERSONAS);
        Path data = Files.createSymbolicLink(folder.resolve("..data"), Path.of("..one"));
        Path file = Files.createSymbolicLink(folder.resolve("keyway.yaml"), Path.of("..data/keyway.yaml"));
        ConfigFileWatcher watcher = new ConfigFileWatcher(file, Map.of(), null);

        Files.move(
                Files.createSymbolicLink(folder.resolve("..data_tmp"), Path.of("..two")),
                data,
                StandardCopyOption.ATOMIC_MOVE);
        settle(watcher);
        assertThat(watcher.live().settings().personas()).hasSize(1);
    }

    @Test
    void aFaultyCutOrMissingFileIsReportedAndChangesNothing() throws IOException {
        ConfigFileWatcher watcher = watch(HEAD + PERSONAS);
        LiveSettings good = watcher.live().settings();
        for (Map.Entry<String, String> bad : Map.of(
                        "", "holds no settings", HEAD + "personas: [{", "not valid YAML", HEAD, "half-written")
                .entrySet()) {
            write(bad.getKey());
            settle(watcher);
            assertThat(watcher.live().faults()).singleElement().asString().contains(bad.getValue());
        }
        Files.delete(folder.resolve("keyway.yaml"));
        settle(watcher);
        assertThat(watcher.live().faults()).singleElement().asString().contains("is gone");
        assertThat(watcher.live().settings()).isSameAs(good);

        write(HEAD + PERSONAS);
        settle(watcher);
        assertThat(watcher.live().faults()).isEmpty();
    }

    @Test
    void aRestartIsAskedForUntilTheKeyIsBackToWhatRuns() throws IOException {
        ConfigFileWatcher watcher = watch(HEAD);
        write(HEAD + "tokens: {access_ttl: 5m}\n");
        settle(watcher);
        write(HEAD + "tokens: {access_ttl: 5m}\n" + PERSONAS);
        settle(watcher);
        assertThat(watcher.live().keysNeedingRestart()).containsExactly("tokens.access_ttl");
        write(HEAD + PERSONAS);
        settle(watcher);
        assertThat(watcher.live().keysNeedingRestart()).isEmpty();
    }

    @Test
    void aNamedFileIsReadWhenItAppearsAndAgainAfterATouch() throws IOException {
        ConfigFileWatcher watcher = watch(HEAD);
        Path file = write(HEAD + "admin: {groups: '${file:group}'}\n");
        settle(watcher);
        assertThat(watcher.live().faults()).isNotEmpty();

        Files.writeString(folder.resolve("group"), "first");
        settle(watcher);
        assertThat(watcher.live().settings().adminGroups()).containsExactly("first");

        Files.writeString(folder.resolve("group"), "second");
        Files.setLastModifiedTime(file, FileTime.fromMillis(0));
        settle(watcher);
        assertThat(watcher.live().settings().adminGroups()).containsExactly("second");
    }

    private ConfigFileWatcher watch(String yaml) throws IOException {
        return new ConfigFileWatcher(write(yaml), Map.of(), null);
    }

    private Path write(String yaml) throws IOException {
        return Files.writeString(folder.resolve("keyway.yaml"), yaml);
    }

    private static void settle(ConfigFileWatcher watcher) {
        IntStream.range(0, ConfigFileWatcher.LOOKS_TO_SETTLE).forEach(look -> watcher.look());
    }
}
