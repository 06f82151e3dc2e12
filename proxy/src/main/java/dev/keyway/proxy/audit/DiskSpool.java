package dev.keyway.proxy.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.common.StartupException;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.web.JsonCodec;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A bounded folder of batches that wait for Kafka: one file a batch, one JSON line a message, oldest first. */
final class DiskSpool {
    private static final Logger LOG = LoggerFactory.getLogger(DiskSpool.class);
    private static final Pattern NAME = Pattern.compile("\\d{18}\\.jsonl");

    record Batch(long number, List<KafkaMessage> messages) {}

    private final Path folder;
    private final long mostBytes;
    private final JsonCodec json;
    private final TreeMap<Long, Long> sizes = new TreeMap<>();
    private long bytes;

    DiskSpool(Path folder, long mostBytes, JsonCodec json) {
        this.folder = folder;
        this.mostBytes = mostBytes;
        this.json = json;
        try (Stream<Path> files = Files.list(Files.createDirectories(folder))) {
            for (Path file : files.toList()) {
                String name = file.getFileName().toString();
                if (NAME.matcher(name).matches()) {
                    count(Long.parseLong(name.substring(0, 18)), Files.size(file));
                }
            }
        } catch (IOException e) {
            throw new StartupException(
                    "Cannot use " + folder + " as the call spool: " + e
                            + ". Set proxy.spool to a folder that Keyway may write to.",
                    e);
        }
    }

    /** Returns false if the batch was not kept. */
    synchronized boolean add(List<KafkaMessage> messages) {
        byte[] lines = messages.stream()
                .map(message -> json.text(message) + "\n")
                .collect(Collectors.joining())
                .getBytes(UTF_8);
        if (bytes + lines.length > mostBytes) {
            return false;
        }
        long number = sizes.isEmpty() ? 0 : sizes.lastKey() + 1;
        Path draft = folder.resolve("draft");
        // A stream, because a channel would be closed by the interrupt that a stop sends.
        try (FileOutputStream out = new FileOutputStream(draft.toFile())) {
            out.write(lines);
            out.getFD().sync();
            Files.move(draft, file(number), StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException e) {
            LOG.warn("Cannot write to the call spool: {}", e.toString());
            return false;
        }
        count(number, lines.length);
        return true;
    }

    synchronized Optional<Batch> oldest() throws IOException {
        if (sizes.isEmpty()) {
            return Optional.empty();
        }
        Path file = file(sizes.firstKey());
        List<String> lines = Files.exists(file)
                ? new String(Files.readAllBytes(file), UTF_8).lines().toList()
                : List.of();
        List<KafkaMessage> messages = lines.stream()
                .flatMap(line -> json.tryRead(line, KafkaMessage.class).stream())
                .toList();
        if (messages.isEmpty() || messages.size() < lines.size()) {
            LOG.error("{} is damaged or gone: only {} of its call events can be read", file, messages.size());
        }
        return Optional.of(new Batch(sizes.firstKey(), messages));
    }

    synchronized long bytes() {
        return bytes;
    }

    synchronized void remove(Batch batch) throws IOException {
        Files.deleteIfExists(file(batch.number()));
        bytes -= requireNonNull(sizes.remove(batch.number()));
    }

    private void count(long number, long size) {
        sizes.put(number, size);
        bytes += size;
    }

    private Path file(long number) {
        return folder.resolve(String.format(Locale.ROOT, "%018d.jsonl", number));
    }
}
