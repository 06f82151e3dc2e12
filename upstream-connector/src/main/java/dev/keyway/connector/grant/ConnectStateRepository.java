package dev.keyway.connector.grant;

import dev.keyway.contracts.connector.CredentialKey;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;

/** The two single-use steps of a connect flow, each found by the hash of the value that the browser carries. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface ConnectStateRepository extends GenericRepository<ConnectStateRepository.Row, String> {
    /**
     * A link that has not been opened yet (no browser), or an authorization request whose callback has not come.
     *
     * @param browser the hash of the session cookie of the browser that began the flow
     */
    @MappedEntity("connect_trip")
    record Row(
            @Id String hash,
            String credential,
            @Nullable String browser,
            @Nullable String returnTo,
            @Nullable String origin,
            Instant expiresAt) {
        public CredentialKey key() {
            return CredentialKey.parse(credential);
        }
    }

    void save(Row row);

    Optional<Row> findById(String hash);

    void deleteByCredentialAndBrowserIsNotNullAndExpiresAtBefore(String credential, Instant time);

    boolean existsByCredentialAndBrowserIsNotNull(String credential);

    /** Of two requests that use one value, one gets 1. */
    int deleteByHash(String hash);

    void deleteByExpiresAtBefore(Instant now);
}
