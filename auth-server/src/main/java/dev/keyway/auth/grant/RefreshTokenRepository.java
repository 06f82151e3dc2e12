package dev.keyway.auth.grant;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;
import java.util.UUID;

/** Refresh tokens, by hash. A used one is needed only for the grace; after that its family gives it away. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface RefreshTokenRepository extends GenericRepository<RefreshTokenRepository.Row, String> {
    /** It may be bound to a DPoP key although its grant is not. */
    @MappedEntity("refresh_token")
    record Row(
            @Id String hash,
            UUID grantId,
            @Nullable String keyThumbprint,
            @Nullable Instant usedAt,
            Instant expiresAt) {}

    void save(Row row);

    Optional<Row> findById(String hash);

    @Query("UPDATE refresh_token SET used_at = :now WHERE hash = :hash AND used_at IS NULL")
    void use(String hash, Instant now);

    void deleteByUsedAtBefore(Instant time);
}
