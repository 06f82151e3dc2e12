package dev.keyway.auth.grant;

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
import java.util.UUID;

/** Access tokens, by hash. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface AccessTokenRepository extends GenericRepository<AccessTokenRepository.Row, String> {
    @MappedEntity("access_token")
    record Row(@Id String hash, UUID grantId, @Nullable String keyThumbprint, Instant expiresAt) {}

    /** Groups and upstreams are one a line. */
    @Introspected
    record Active(
            String hash,
            UUID grantId,
            @Nullable String keyThumbprint,
            Instant expiresAt,
            String subject,
            String issuer,
            @Nullable String domain,
            @Nullable String email,
            String groups,
            String client,
            @Nullable String origin,
            String route,
            @Nullable Instant routeCreatedAt,
            @Nullable String connection,
            @Nullable String upstreams,
            Instant createdAt,
            boolean subjectSuspended,
            boolean clientSuspended) {}

    void save(Row row);

    /** A client's settings count as they are now, not as they were when the token was issued. */
    @Query("""
            SELECT t.hash, t.grant_id, t.key_thumbprint, t.expires_at, g.subject, g.client, g.origin, g.route, g.route_created_at, g.connection,
                   array_to_string(g.upstreams, chr(10)) AS upstreams, s.issuer, s.email, coalesce(g.domain, s.domain) AS domain, array_to_string(coalesce(g.groups, s.groups), chr(10)) AS groups, g.created_at,
              EXISTS (SELECT 1 FROM suspension WHERE kind = 'SUBJECT' AND id = g.subject) AS subject_suspended,
              EXISTS (SELECT 1 FROM suspension WHERE kind = 'CLIENT' AND id = g.client) AS client_suspended
            FROM access_token t JOIN access_grant g ON g.id = t.grant_id JOIN subject s ON s.id = g.subject JOIN client c ON c.id = g.client
            WHERE t.hash IN (:hashes) AND t.expires_at > :now
              AND (t.key_thumbprint IS NOT NULL OR NOT c.dpop_bound) AND (cardinality(c.routes) = 0 OR g.route = ANY (c.routes))""")
    List<Active> active(List<String> hashes, Instant now);

    @Query("SELECT t.hash FROM access_token t JOIN access_grant g ON g.id = t.grant_id WHERE g.subject = :subject")
    List<String> ofSubject(String subject);

    @Query("SELECT t.hash FROM access_token t JOIN access_grant g ON g.id = t.grant_id WHERE g.client = :client")
    List<String> ofClient(String client);

    @Query(
            "SELECT t.hash FROM access_token t JOIN access_grant g ON g.id = t.grant_id WHERE g.client = :client AND t.key_thumbprint IS NULL")
    List<String> bearerTokensOf(String client);

    @Query(
            "DELETE FROM access_token WHERE key_thumbprint IS NULL AND grant_id IN (SELECT id FROM access_grant WHERE client = :client)")
    void deleteBearerTokensOf(String client);

    @Query(
            "UPDATE access_token t SET expires_at = g.expires_at FROM access_grant g WHERE g.id = t.grant_id AND g.client = :client AND t.expires_at > g.expires_at")
    void limitToTheirGrants(String client);

    List<String> findHashByGrantId(UUID grantId);

    void deleteById(String hash);

    void deleteByExpiresAtBefore(Instant now);
}
