package dev.keyway.auth.jwt;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;

/** The hashes of single-use values that have been used, for as long as they would still be valid. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface UsedJwtRepository extends GenericRepository<UsedJwtRepository.Row, String> {
    @MappedEntity("spent")
    record Row(@Id String hash, Instant expiresAt) {}

    @Query("INSERT INTO spent (hash, expires_at) VALUES (:hash, :expiresAt) ON CONFLICT DO NOTHING")
    int add(String hash, Instant expiresAt);

    void deleteByExpiresAtBefore(Instant now);
}
