package dev.keyway.runtime.launch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.config.ConfigFileReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class LiveConfigFollowerTest {
    private final LiveSettings first = version("first");
    private final LiveConfig config = new LiveConfig(first);
    private final List<FileChange> stored = new ArrayList<>();
    private Instant now = Instant.EPOCH;
    private boolean overtaken;
    private boolean down;
    private final LiveConfigFollower follower = new LiveConfigFollower("A test", config, () -> now, change -> {
        if (down) {
            throw new IllegalStateException("down");
        }
        return (!overtaken || change.before() == null) && stored.add(change);
    });

    @Test
    void anOvertakenVersionIsReportedAndAppliedIfItStaysForThreeMinutes() {
        follower.catchUp();
        overtaken = true;
        follow("reverted");
        afterSeconds(179);
        assertThat(follower.fault().orElseThrow()).contains("Another replica");
        assertThat(stored).hasSize(1);

        afterSeconds(2);
        assertThat(stored).map(change -> change.next().digest()).containsExactly("first", "reverted");
        assertThat(follower.fault()).isEmpty();
    }

    @Test
    void aLateReplicaThatMovesOnOrCannotReadItsFileForcesNothing() {
        follower.catchUp();
        overtaken = true;
        follow("second");
        afterSeconds(179);
        follow("third");
        afterSeconds(179);
        config.reject(List.of("needs the environment variable NEW"));
        afterSeconds(600);
        assertThat(stored).hasSize(1);

        overtaken = false;
        follow("fourth");
        assertThat(stored.get(1).baseline()).contains(first);
        assertThat(follower.fault()).isEmpty();
    }

    @Test
    void allSecretsAreWrittenAfterAnotherVersionFailedHalfway() {
        follower.catchUp();
        down = true;
        assertThatThrownBy(() -> follow("second")).hasMessage("down");
        assertThat(follower.fault()).isPresent();
        down = false;
        follow("first");
        follow("third");
        assertThat(stored).map(change -> change.baseline().isPresent()).containsExactly(false, false, true);
    }

    private void follow(String digest) {
        config.accept(version(digest), List.of());
        follower.catchUp();
    }

    private void afterSeconds(int seconds) {
        now = now.plusSeconds(seconds);
        follower.catchUp();
    }

    private static LiveSettings version(String digest) {
        byte[] yaml = """
                public_url: http://127.0.0.1:8080
                identity: {issuer: "https://idp.example", client_id: keyway}
                """.getBytes(StandardCharsets.UTF_8);
        return LiveSettings.of(
                digest, ConfigFileReader.read(Path.of("keyway.yaml"), yaml, Map.of(), null, warning -> {}));
    }
}
