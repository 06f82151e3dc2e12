package dev.keyway.auth.grant;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** The grants. Whatever changes a grant's tokens locks its row first; deleting it takes them along. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface GrantRepository extends GenericRepository<Grant, UUID> {
    void save(Grant grant);

    @Query("SELECT g.* FROM access_grant g JOIN code c ON c.grant_id = g.id WHERE c.hash = :hash FOR UPDATE OF g")
    Optional<Grant> lockByCode(String hash);

    @Query(
            "SELECT g.* FROM access_grant g JOIN access_token t ON t.grant_id = g.id WHERE t.hash = :hash FOR UPDATE OF g")
    Optional<Grant> lockByAccessToken(String hash);

    @Query("SELECT * FROM access_grant WHERE family_hash = :familyHash FOR UPDATE")
    Optional<Grant> lockByFamily(String familyHash);

    @Query("SELECT * FROM access_grant WHERE id = :id FOR UPDATE")
    Optional<Grant> lock(UUID id);

    @Query("SELECT * FROM access_grant WHERE subject = :subject ORDER BY id FOR UPDATE")
    List<Grant> lockBySubject(String subject);

    @Query("SELECT * FROM access_grant WHERE client = :client ORDER BY id FOR UPDATE")
    List<Grant> lockByClient(String client);

    Optional<Grant> findById(UUID id);

    Optional<Grant> findByFamilyHash(String familyHash);

    List<Grant> findBySubject(String subject);

    List<Grant> findByIdpSession(String idpSession);

    List<Grant> findByIdIn(List<UUID> ids);

    /** Groups are one a line. A grant with groups of its own ends with its token, and needs no leaver check. */
    @Introspected
    record Live(
            UUID id,
            String subject,
            boolean checkDue,
            String issuer,
            @Nullable String domain,
            String groups,
            boolean dpopBound,
            String client,
            Instant createdAt,
            Instant expiresAt) {}

    @Query("""
            SELECT g.id, g.subject, s.check_at <= :now AND g.groups IS NULL AS check_due, s.issuer, coalesce(g.domain, s.domain) AS domain, array_to_string(coalesce(g.groups, s.groups), chr(10)) AS groups, c.dpop_bound,
              g.client, g.created_at, g.expires_at
            FROM access_grant g JOIN subject s ON s.id = g.subject JOIN client c ON c.id = g.client
            WHERE g.id IN (:ids) AND (cardinality(c.routes) = 0 OR g.route = ANY (c.routes))
              AND NOT EXISTS (SELECT 1 FROM suspension WHERE (kind, id) IN (('SUBJECT', g.subject), ('CLIENT', g.client)))""")
    List<Live> live(List<UUID> ids, Instant now);

    @Query("""
        SELECT * FROM access_grant WHERE id > :after
        AND (:subject = '' OR subject = :subject) AND (:client = '' OR client = :client) AND (:route = '' OR route = :route)
        ORDER BY id LIMIT :limit""")
    List<Grant> page(String subject, String client, String route, UUID after, int limit);

    @Query(
            "UPDATE access_grant SET family_hash = :familyHash, key_thumbprint = :keyThumbprint, expires_at = greatest(expires_at, :until) WHERE id = :id")
    void extend(UUID id, @Nullable String familyHash, @Nullable String keyThumbprint, Instant until);

    /** Each name gets the origins in the person's consent, or else the one in the catalog, whose upstream ids are one a line. */
    @Query("""
            UPDATE access_grant g SET upstreams = ARRAY(
                SELECT unnest(coalesce(
                    (SELECT array_agg(c.upstream) FROM consent c
                     WHERE (c.subject, c.client, c.route) = (g.subject, g.client, g.route) AND split_part(c.upstream, ' ', 1) = name),
                    ARRAY(SELECT known FROM unnest(string_to_array(:catalog, chr(10))) AS known WHERE split_part(known, ' ', 1) = name)))
                FROM unnest(string_to_array(g.connection, ' ')) AS name)
            WHERE id = :id AND upstreams IS NULL""")
    void bind(UUID id, String catalog);

    @Query("SELECT id FROM access_grant WHERE upstreams IS NULL AND connection IS NOT NULL ORDER BY id LIMIT 1000")
    List<UUID> unbound();

    @Query("UPDATE access_grant SET last_used_at = :now WHERE id = :id")
    void used(UUID id, Instant now);

    /** It passes over a row that is locked, or whose last use is recent enough. */
    @Query("""
        UPDATE access_grant SET last_used_at = :at WHERE id IN (
            SELECT id FROM access_grant WHERE id IN (:ids) AND (last_used_at IS NULL OR last_used_at < :stale) FOR NO KEY UPDATE SKIP LOCKED)""")
    void usedAll(List<UUID> ids, Instant at, Instant stale);

    /** Routes have spaces between. The total counts all of the client's users. */
    @Introspected
    record User(
            String subject,
            String name,
            String routes,
            Instant since,
            @Nullable Instant lastUsedAt,
            long total) {}

    @Query("""
        SELECT g.subject, s.name, string_agg(DISTINCT g.route, ' ') AS routes, min(g.created_at) AS since, max(g.last_used_at) AS last_used_at, count(*) OVER () AS total
        FROM access_grant g JOIN subject s ON s.id = g.subject WHERE g.client = :client AND g.expires_at > :now
        GROUP BY g.subject, s.name ORDER BY max(g.last_used_at) DESC NULLS LAST, s.name LIMIT :limit""")
    List<User> users(String client, Instant now, int limit);

    /** Those who hold a grant of this client, and whose leaver check is due. */
    @Query("""
            SELECT s.id FROM subject s WHERE s.check_at <= :now AND s.id > :after
            AND EXISTS (SELECT 1 FROM access_grant g WHERE g.subject = s.id AND g.client = :client AND g.expires_at > :now)
            ORDER BY s.id LIMIT 100""")
    List<String> holdersToCheck(String client, Instant now, String after);

    @Query(
            "UPDATE access_grant SET expires_at = created_at + make_interval(secs => :seconds) WHERE client = :client AND expires_at > created_at + make_interval(secs => :seconds)")
    void limitLifetimes(String client, long seconds);

    void deleteById(UUID id);

    void deleteByExpiresAtBefore(Instant now);
}
