package dev.keyway.vault.secret;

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

/** The encrypted secrets. Every write takes its version from one sequence. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface SecretRepository extends GenericRepository<SecretRepository.Row, String> {
    /** The path is the namespace, a slash and the name. */
    @MappedEntity("secret")
    @SuppressWarnings("ArrayRecordComponent") // rows are never compared
    record Row(
            @Id String path,
            long version,
            int keyId,
            byte[] ciphertext,
            @Nullable Instant expiresAt) {}

    Optional<Row> findById(String path);

    /** Writers of one path take turns, whether or not it has a row yet. */
    @Query("SELECT true FROM pg_advisory_xact_lock(hashtextextended(:path, 0))")
    boolean lock(String path);

    @Query("SELECT nextval('secret_version')")
    long nextVersion();

    void save(Row row);

    @Query("SELECT * FROM secret WHERE key_id < :keyId AND path > :after ORDER BY path LIMIT :limit")
    List<Row> underOlderKeys(int keyId, String after, int limit);

    /** Does nothing if the secret was written meanwhile. Its version stays, so that no compare-and-swap is disturbed. */
    @Query(
            "UPDATE secret SET key_id = :keyId, ciphertext = :ciphertext WHERE path = :path AND version = :version AND key_id < :keyId")
    void reencrypt(String path, long version, int keyId, byte[] ciphertext);

    int deleteByPath(String path);

    void deleteByExpiresAtBefore(Instant now);
}
