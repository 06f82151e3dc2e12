package dev.keyway.connector.grant;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** The device grants that wait for a person: at most one for each credential. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface DeviceGrantRepository extends GenericRepository<DeviceGrantRepository.Row, UUID> {
    /** The prompt is JSON. The device code itself is in the vault. */
    @MappedEntity("device_trip")
    record Row(@Id UUID id, String credential, String prompt, int intervalSeconds, Instant pollAt) {}

    @Query("""
            INSERT INTO device_trip (id, credential, prompt, interval_seconds, poll_at) VALUES (:id, :credential, :prompt, :intervalSeconds, :pollAt)
            ON CONFLICT (credential) DO UPDATE
            SET id = excluded.id, prompt = excluded.prompt, interval_seconds = excluded.interval_seconds, poll_at = excluded.poll_at""")
    void put(UUID id, String credential, String prompt, int intervalSeconds, Instant pollAt);

    Optional<Row> findByCredential(String credential);

    @Query("SELECT * FROM device_trip ORDER BY poll_at LIMIT 100")
    List<Row> soonest();

    /** Of the replicas that find a row due, one gets 1. */
    @Query("UPDATE device_trip SET poll_at = :until WHERE id = :id AND poll_at <= :now")
    int claim(UUID id, Instant now, Instant until);

    @Query("UPDATE device_trip SET interval_seconds = :intervalSeconds, poll_at = :pollAt WHERE id = :id")
    void reschedule(UUID id, int intervalSeconds, Instant pollAt);

    boolean existsById(UUID id);

    void deleteById(UUID id);

    @Query("SELECT * FROM device_trip WHERE split_part(credential, '/', 2) IN (:owner, 'shared')")
    List<Row> ownedByOrShared(String owner);

    @Query("SELECT * FROM device_trip WHERE split_part(credential, '/', 1) = :connection")
    List<Row> ofConnection(String connection);
}
