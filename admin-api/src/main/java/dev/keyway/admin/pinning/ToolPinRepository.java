package dev.keyway.admin.pinning;

import io.micronaut.core.annotation.Introspected;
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

/** Every definition that a connection's tools have been seen with. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ToolPinRepository extends GenericRepository<ToolPinRepository.Row, String> {
    /** The definition is null if it was too long to keep. */
    @MappedEntity("tool_pin")
    record Row(
            String connection,
            @Id String fingerprint,
            String name,
            @Nullable String definition,
            Instant seenAt,
            @Nullable Instant approvedAt) {}

    @Introspected
    record Known(String name, String fingerprint, boolean approved) {}

    void save(Row row);

    @Query(
            "SELECT name, fingerprint, approved_at IS NOT NULL AS approved FROM tool_pin WHERE connection = :connection ORDER BY name, fingerprint")
    List<Known> known(String connection);

    Optional<Row> findByConnectionAndFingerprint(String connection, String fingerprint);

    @Query(
            "SELECT * FROM tool_pin WHERE connection = :connection AND name = :name AND approved_at IS NOT NULL ORDER BY approved_at DESC LIMIT 1")
    Optional<Row> lastApproved(String connection, String name);

    @Query(
            "SELECT DISTINCT ON (name) * FROM tool_pin WHERE connection = :connection AND approved_at IS NOT NULL ORDER BY name, approved_at DESC")
    List<Row> allLastApproved(String connection);

    @Query("UPDATE tool_pin SET approved_at = :now WHERE connection = :connection AND fingerprint = :fingerprint")
    void approve(String connection, String fingerprint, Instant now);

    void deleteByConnectionAndFingerprint(String connection, String fingerprint);

    /** Changes to one connection's pins take turns, across replicas. The lock ends with the transaction. */
    @Query("SELECT true FROM pg_advisory_xact_lock(hashtext('keyway.pins'), hashtext(:connection))")
    boolean takeTurn(String connection);

    @Query("INSERT INTO tool_baseline (connection, open_until) VALUES (:connection, :until) ON CONFLICT DO NOTHING")
    void openBaseline(String connection, Instant until);

    @Query("SELECT open_until > :now FROM tool_baseline WHERE connection = :connection")
    boolean isBaselineOpen(String connection, Instant now);

    @Query("SELECT EXISTS (SELECT FROM tool_baseline WHERE connection = :connection AND open_until = '-infinity')")
    boolean isBaselineClosed(String connection);

    @Query("UPDATE tool_baseline SET open_until = '-infinity' WHERE connection = :connection")
    void closeBaseline(String connection);
}
