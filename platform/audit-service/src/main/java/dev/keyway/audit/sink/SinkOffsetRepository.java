package dev.keyway.audit.sink;

import dev.keyway.audit.store.SqlRunner;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** A copy of the sinks' committed offsets. Kafka drops those of a consumer group that has had no member for a week. */
@Singleton
class SinkOffsetRepository {
    record Committed(long offset, Instant time) {}

    private final SqlRunner sql;
    private final Clock clock;

    SinkOffsetRepository(SqlRunner sql, Clock clock) {
        this.sql = sql;
        this.clock = clock;
    }

    @Transactional
    void store(String name, Map<TopicPartition, OffsetAndMetadata> offsets) {
        Instant now = clock.instant();
        sql.executeForEach(
                """
                INSERT INTO sink_offset VALUES (?, ?, ?, ?, ?)
                ON CONFLICT (name, topic, topic_partition) DO UPDATE SET next_offset = excluded.next_offset, time = excluded.time
                """,
                offsets.entrySet().stream()
                        .map(one -> List.<Object>of(
                                name,
                                one.getKey().topic(),
                                one.getKey().partition(),
                                one.getValue().offset(),
                                now))
                        .toList());
    }

    @Transactional
    Map<TopicPartition, Committed> of(String name) {
        return sql
                .query(
                        "SELECT * FROM sink_offset WHERE name = ?",
                        row -> Map.entry(
                                new TopicPartition(row.getString("topic"), row.getInt("topic_partition")),
                                new Committed(row.getLong("next_offset"), SqlRunner.time(row, "time"))),
                        name)
                .stream()
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }
}
