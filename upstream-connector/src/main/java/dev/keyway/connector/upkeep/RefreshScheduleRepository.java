package dev.keyway.connector.upkeep;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** When each credential next needs attention. Every query here runs on an index. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface RefreshScheduleRepository extends GenericRepository<RefreshScheduleRepository.Row, String> {
    @MappedEntity("credential")
    record Row(@Id String id, String connection, @Nullable Instant dueAt) {}

    @Query(
            "SELECT id, connection, due_at FROM credential WHERE connection = :connection AND due_at IS NOT NULL ORDER BY due_at LIMIT 1")
    Optional<Row> next(String connection);

    /** Replicas pass over each other's rows, and so share the work. */
    @Query(
            "SELECT id, connection, due_at FROM credential WHERE connection = :connection AND due_at <= :now ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED")
    Optional<Row> lockDue(String connection, Instant now);

    @Query("UPDATE credential SET due_at = :dueAt WHERE id = :id")
    void postpone(String id, Instant dueAt);

    /** Has every credential looked at no later than so many milliseconds after its tokens were issued. */
    @Query("""
            UPDATE credential SET due_at = least(due_at,
                CAST(CAST(facts AS jsonb) -> 'validity' ->> 'issuedAt' AS timestamptz) + :millis * interval '1 millisecond')
            WHERE connection = :connection AND due_at IS NOT NULL AND failures = 0""")
    void bringForward(String connection, long millis);

    @Query("SELECT id FROM credential WHERE dead_at < :now AND id > :after ORDER BY id LIMIT 500")
    List<String> dead(Instant now, String after);

    @Query("SELECT DISTINCT connection FROM credential")
    List<String> connections();

    @Query("UPDATE credential SET orphaned_at = :now WHERE connection = :connection AND orphaned_at IS NULL")
    void orphan(String connection, Instant now);

    @Query("UPDATE credential SET orphaned_at = NULL WHERE connection = :connection AND orphaned_at IS NOT NULL")
    void adopt(String connection);

    @Query("SELECT DISTINCT connection FROM credential WHERE orphaned_at < :time")
    List<String> orphanedBefore(Instant time);
}
