package dev.keyway.samples;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Prints each auth event once. Its argument is a file of Kafka client properties, with {@code bootstrap.servers} and {@code group.id}. */
public final class ExampleConsumer {
    private ExampleConsumer() {}

    public static void main(String[] arguments) throws IOException {
        Properties settings = new Properties();
        settings.put("auto.offset.reset", "earliest");
        settings.put("enable.auto.commit", "false");
        try (Reader file = Files.newBufferedReader(Path.of(arguments[0]))) {
            settings.load(file);
        }
        ObjectMapper json = new ObjectMapper();
        // Delivery is at least once. A real consumer keeps these ids where it keeps the events, as a unique key.
        Set<String> seen = new HashSet<>();
        try (KafkaConsumer<String, String> consumer =
                new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
            consumer.subscribe(List.of("keyway.auth-events.v1"));
            while (!System.out.checkError()) {
                for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofSeconds(1))) {
                    try {
                        JsonNode event = json.readTree(String.valueOf(record.value()));
                        if (event.has("id") && seen.add(event.get("id").asText())) {
                            System.out.println(event.path("time").asText() + " "
                                    + event.path("type").asText() + " " + event.path("data"));
                        }
                    } catch (IOException notJson) {
                        System.err.println("Passed over an unreadable record at offset " + record.offset());
                    }
                }
                consumer.commitSync(); // only after the events have been dealt with
            }
        }
    }
}
