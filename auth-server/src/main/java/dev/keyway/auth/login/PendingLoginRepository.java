package dev.keyway.auth.login;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;

/** Trips to the IdP that have not come back, by the hash of their {@code state}. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface PendingLoginRepository extends GenericRepository<PendingLoginRepository.Row, String> {
    /** The browser is the hash of the cookie that set out. */
    @MappedEntity("login")
    record Row(@Id String hash, String browser, Instant expiresAt) {}

    void save(Row row);

    /** Uses the state up. Returns 0 if it is unknown, spent, expired or another browser's. */
    int deleteByHashAndBrowserAndExpiresAtAfter(String hash, String browser, Instant now);

    void deleteByExpiresAtBefore(Instant now);
}
