package dev.keyway.runtime.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.KafkaTopics;
import io.micronaut.configuration.kafka.annotation.KafkaClient;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;

/** Sends messages and waits until the brokers have them. */
@Singleton
public class KafkaPublisher {
    private static final List<Header> CONTENT_TYPE =
            List.of(new RecordHeader("content-type", CloudEvent.MEDIA_TYPE.getBytes(UTF_8)));
    private static final Set<String> CLOUD_EVENTS = Set.of(KafkaTopics.AUTH_EVENTS, KafkaTopics.CALL_EVENTS);

    private final Producer<String, byte[]> producer;
    private final TopicSetup topics;

    protected KafkaPublisher(@KafkaClient("keyway") Producer<String, byte[]> producer, TopicSetup topics) {
        this.producer = producer;
        this.topics = topics;
    }

    /** If this throws, any of the messages may have arrived: send them all again. */
    public void publish(List<KafkaMessage> messages) throws ExecutionException, InterruptedException {
        send(messages.stream()
                .map(message ->
                        record(message.topic(), message.key(), message.value().getBytes(UTF_8)))
                .toList());
    }

    public static ProducerRecord<String, byte[]> record(String topic, String key, byte[] value) {
        return new ProducerRecord<>(topic, null, key, value, CLOUD_EVENTS.contains(topic) ? CONTENT_TYPE : List.of());
    }

    /** The same for records that are ready to go. */
    public void send(List<ProducerRecord<String, byte[]>> records) throws ExecutionException, InterruptedException {
        topics.ensure();
        List<Future<RecordMetadata>> sent = new ArrayList<>(records.size());
        for (ProducerRecord<String, byte[]> record : records) {
            Future<RecordMetadata> receipt = producer.send(record);
            if (receipt.isDone()) {
                receipt.get(); // without a broker each send blocks and then fails; one of those is enough
            }
            sent.add(receipt);
        }
        for (Future<RecordMetadata> receipt : sent) {
            receipt.get();
        }
    }
}
