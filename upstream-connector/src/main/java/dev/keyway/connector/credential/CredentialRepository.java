package dev.keyway.connector.credential;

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

/** What is known of each credential besides its secrets. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface CredentialRepository extends GenericRepository<CredentialRepository.Row, String> {
    /**
     * One credential.
     *
     * @param version the vault's, which tells up to which change the events have been written
     * @param facts as JSON; null until there has been a credential
     * @param lastError as JSON
     * @param wantedScopes what the upstream's challenges have asked for, with spaces between
     */
    @MappedEntity("credential")
    record Row(
            @Id String id,
            String connection,
            long version,
            @Nullable String facts,
            int failures,
            @Nullable Instant retryAt,
            @Nullable String lastError,
            String wantedScopes,
            @Nullable Instant lastUsedAt) {}

    Optional<Row> findById(String id);

    List<Row> findByIdIn(List<String> ids);

    @Query("SELECT * FROM credential WHERE connection = :connection AND id > :after ORDER BY id LIMIT :limit")
    List<Row> page(String connection, String after, int limit);

    /** Revoked, or connected and failing. */
    @Query("""
SELECT * FROM credential WHERE (last_error IS NOT NULL AND strpos(facts, '"validity"') > 0) OR strpos(facts, '"kind":"REVOKED"') > 0
ORDER BY last_used_at DESC NULLS LAST LIMIT :limit""")
    List<Row> troubled(int limit);

    /** The binding is JSON. */
    @Introspected
    record Holders(String binding, long people) {}

    @Query("""
        SELECT CAST(facts AS json) ->> 'binding' AS binding, count(*) AS people FROM credential
        WHERE connection = :connection AND id <> :shared AND strpos(facts, '"validity":') > 0 GROUP BY 1""")
    List<Holders> holders(String connection, String shared);

    @Query("SELECT id FROM credential WHERE split_part(id, '/', 2) = :owner")
    List<String> ownedBy(String owner);

    @Query(
            "INSERT INTO credential (id, connection, version, failures) VALUES (:id, :connection, 0, 0) ON CONFLICT DO NOTHING")
    void addIfAbsent(String id, String connection);

    /** Returns 0 if this version, or a later one, is already recorded. */
    @Query("""
            UPDATE credential SET version = :version, facts = :facts, due_at = :dueAt, dead_at = :deadAt
            WHERE id = :id AND version < :version""")
    int advance(String id, long version, String facts, @Nullable Instant dueAt, @Nullable Instant deadAt);

    @Query("""
            UPDATE credential SET failures = failures + 1, retry_at = :retryAt, due_at = CASE WHEN due_at IS NOT NULL THEN CAST(:dueAt AS timestamptz) END
            WHERE id = :id""")
    void backOff(String id, Instant retryAt, Instant dueAt);

    @Query("UPDATE credential SET failures = 0, retry_at = NULL, last_error = NULL WHERE id = :id")
    void clearFailures(String id);

    @Query("UPDATE credential SET last_error = :error WHERE id = :id")
    void setLastError(String id, String error);

    @Query("UPDATE credential SET wanted_scopes = :scopes WHERE id = :id")
    void want(String id, String scopes);

    @Query(
            "UPDATE credential SET failures = 0, retry_at = NULL, wanted_scopes = '' WHERE connection = :connection AND (failures > 0 OR wanted_scopes <> '')")
    void startAfresh(String connection);

    /** The uses are a JSON object of times by id. */
    @Query("""
            UPDATE credential SET last_used_at = greatest(last_used_at, CAST(used.value AS timestamptz))
            FROM jsonb_each_text(CAST(:uses AS jsonb)) AS used WHERE id = used.key""")
    void used(String uses);

    @Query("DELETE FROM credential WHERE id = :id")
    void remove(String id);
}
