package dev.keyway.auth.authorize;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;
import java.util.UUID;

/** The requests that wait. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface AuthorizationRequestRepository extends GenericRepository<AuthorizationRequest, UUID> {
    void save(AuthorizationRequest request);

    Optional<AuthorizationRequest> findByIdAndSubjectAndExpiresAtAfter(UUID id, String subject, Instant now);

    /** Returns 0 if it was approved before. */
    @Query("UPDATE authorization_request SET approved = true WHERE id = :id AND NOT approved")
    int approve(UUID id);

    /** Of two that end one request, one gets 1. */
    @Query("DELETE FROM authorization_request WHERE id = :id")
    int end(UUID id);

    void deleteByExpiresAtBefore(Instant now);
}
