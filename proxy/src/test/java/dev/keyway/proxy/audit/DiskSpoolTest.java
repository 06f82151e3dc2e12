package dev.keyway.proxy.audit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.JsonMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskSpoolTest {
    private static final JsonCodec JSON = new JsonCodec(JsonMapper.createDefault());

    @TempDir
    Path folder;

    @Test
    void batchesComeBackOldestFirstAlsoAfterARestart() throws IOException {
        DiskSpool before = new DiskSpool(folder, 10_000, JSON);
        IntStream.range(0, 12).forEach(number -> before.add(batch("line\n" + number)));

        DiskSpool after = new DiskSpool(folder, 10_000, JSON);
        for (int number = 0; number < 12; number++) {
            DiskSpool.Batch oldest = after.oldest().orElseThrow();
            assertThat(oldest.messages()).isEqualTo(batch("line\n" + number));
            after.remove(oldest);
        }
        assertThat(after.oldest()).isEmpty();
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void aFullSpoolRefusesUntilThereIsRoom() throws IOException {
        List<KafkaMessage> large = batch("x".repeat(600));
        assertThat(new DiskSpool(folder, 1000, JSON).add(large)).isTrue();

        DiskSpool spool = new DiskSpool(folder, 1000, JSON);
        assertThat(spool.add(large)).isFalse();
        spool.remove(spool.oldest().orElseThrow());
        assertThat(spool.add(large)).isTrue();
    }

    @Test
    void aDamagedFileGivesUpWhatItStillHas() throws IOException {
        Files.writeString(
                folder.resolve("000000000000000007.jsonl"),
                JSON.text(batch("whole").get(0)) + "\n{\"topic\":");
        assertThat(new DiskSpool(folder, 1000, JSON).oldest().orElseThrow().messages())
                .isEqualTo(batch("whole"));
    }

    private static List<KafkaMessage> batch(String value) {
        return List.of(new KafkaMessage("topic", "key", value));
    }
}
