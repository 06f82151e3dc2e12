package dev.keyway.auth.subject;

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

/** Browser sessions, by the hash of their cookie. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface BrowserSessionRepository extends GenericRepository<BrowserSessionRepository.Row, String> {
    /** The IdP's session is the {@code sid} that it named at the sign-in. */
    @MappedEntity("browser_session")
    record Row(@Id String hash, String subject, @Nullable String idpSession, Instant expiresAt) {}

    void save(Row row);

    Optional<Row> findByHashAndExpiresAtAfter(String hash, Instant now);

    List<Row> findBySubject(String subject);

    /** Those that are in it, or were before a step-up. */
    @Query(
            "SELECT * FROM browser_session WHERE idp_session = :idpSession OR earlier_idp_sessions @> ARRAY[CAST(:idpSession AS text)]")
    List<Row> findByIdpSession(String idpSession);

    /** Returns 0 unless the session is live and that subject's. */
    @Query(
            "UPDATE browser_session SET idp_session = :idpSession, earlier_idp_sessions = array_append(array_remove(earlier_idp_sessions, idp_session), idp_session) WHERE hash = :hash AND subject = :subject AND expires_at > :now")
    int moveToIdpSession(String hash, String subject, @Nullable String idpSession, Instant now);

    /** Empty text stands for one that had no name. */
    @Query("SELECT coalesce(sid, '') FROM browser_session, unnest(earlier_idp_sessions) AS sid WHERE hash = :hash")
    List<String> earlierIdpSessions(String hash);

    void deleteById(String hash);

    void deleteByExpiresAtBefore(Instant now);
}
