package dev.keyway.auth.token;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;
import java.util.UUID;

/** Authorization codes, by hash. A used one stays with its grant, so that a second use is recognized. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface AuthorizationCodeRepository extends GenericRepository<AuthorizationCodeRepository.Row, String> {
    @MappedEntity("code")
    record Row(@Id String hash, UUID grantId, String redirectUri, String challenge, boolean used, Instant expiresAt) {}

    void save(Row row);

    Optional<Row> findById(String hash);

    @Query("UPDATE code SET used = true WHERE hash = :hash")
    void use(String hash);
}
