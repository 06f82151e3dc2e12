package dev.keyway.standalone.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.networknt.schema.Schema;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.service.EventSchema;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Holds every record that {@link SharedStack}'s tests make Keyway publish to the AsyncAPI document and its schema. */
public final class EventContract {
    private static final Path FOLDER = Path.of("../../docs/schemas");

    public static final JsonNode ASYNC_API = read("asyncapi.yaml");

    /** What tests have put on the topics themselves. */
    public static final Set<String> PLANTED = ConcurrentHashMap.newKeySet();

    private static final JsonNode EVENT =
            read(ASYNC_API.at("/components/messages/event/payload/$ref").asText());
    private static final Schema EVENTS = EventSchema.strict(EVENT);
    private static final Schema CHECKPOINTS =
            EventSchema.strict(ASYNC_API.at("/channels/checkpoints/messages/checkpoint/payload"));

    private final KafkaConsumer<String, String> consumer = new KafkaConsumer<>(
            Map.of(
                    "bootstrap.servers",
                    TestServers.shared().bootstrapServers(),
                    "fetch.max.wait.ms",
                    200,
                    "auto.offset.reset",
                    "earliest"),
            new StringDeserializer(),
            new StringDeserializer());

    public static List<String> types() {
        return EVENT.get("allOf").findValues("enum").stream()
                .flatMap(JsonNode::valueStream)
                .map(JsonNode::asText)
                .toList();
    }

    public static List<String> faults(JsonNode event) {
        return EVENTS.validate(event).stream().map(Object::toString).toList();
    }

    /** Those that have come since the last time. */
    void checkNewRecords() {
        List<TopicPartition> parts = Stream.of(
                        KafkaTopics.AUTH_EVENTS, KafkaTopics.CALL_EVENTS, KafkaTopics.CHECKPOINTS)
                .flatMap(topic -> consumer.partitionsFor(topic).stream())
                .map(part -> new TopicPartition(part.topic(), part.partition()))
                .toList();
        consumer.assign(parts);
        Map<TopicPartition, Long> ends = consumer.endOffsets(parts);
        Set<String> faults = new TreeSet<>();
        while (parts.stream().anyMatch(part -> consumer.position(part) < ends.get(part))) {
            for (ConsumerRecord<String, String> record : consumer.poll(Duration.ofMillis(50))) {
                if (!PLANTED.contains(record.value())) {
                    check(record, TestRequest.parse(record.value()), faults);
                }
            }
        }
        assertThat(faults).isEmpty();
    }

    private static void check(ConsumerRecord<String, String> record, JsonNode value, Set<String> faults) {
        if (record.topic().equals(KafkaTopics.CHECKPOINTS)) {
            CHECKPOINTS.validate(value).forEach(fault -> faults.add("checkpoint: " + fault));
            return;
        }
        String type = value.path("type").asText();
        faults(value)
                .forEach(fault ->
                        faults.add(type + " (" + value.at("/data/reason").asText() + "): " + fault));
        assertThat(type).isIn(types());
        assertThat(type.startsWith("dev.keyway.call.") || type.equals("dev.keyway.rule.matched"))
                .isEqualTo(record.topic().equals(KafkaTopics.CALL_EVENTS));
        assertThat(record.key())
                .isEqualTo(Stream.of("/data/subject", "/data/connection", "/data/client", "/source")
                        .map(value::at)
                        .filter(JsonNode::isTextual)
                        .findFirst()
                        .orElseThrow()
                        .asText());
        assertThat(record.headers().lastHeader("content-type").value())
                .asString(UTF_8)
                .isEqualTo(ASYNC_API.get("defaultContentType").asText());
    }

    private static JsonNode read(String file) {
        try {
            return new YAMLMapper().readTree(FOLDER.resolve(file).toFile());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
