package dev.keyway.auth.client;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The known clients. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface ClientRepository extends GenericRepository<RegisteredClient, String> {
    /** Reserves the id, for {@link #update} to fill in. Returns 0 if it is taken. */
    @Query(
            "INSERT INTO client (id, name, redirect_uris, created_at) VALUES (:id, '', '{}', :now) ON CONFLICT DO NOTHING")
    int reserve(String id, Instant now);

    void update(RegisteredClient client);

    Optional<RegisteredClient> findById(String id);

    List<RegisteredClient> findByIdIn(List<String> ids);

    @Query("SELECT * FROM client WHERE id = :id FOR UPDATE")
    Optional<RegisteredClient> lock(String id);

    /** Whether it has ever had a grant. */
    @Query("SELECT EXISTS (SELECT 1 FROM client WHERE id = :id AND used)")
    boolean isUsed(String id);

    List<RegisteredClient> findBySource(RegisteredClient.Source source);

    @Query("SELECT * FROM client WHERE source IN ('API', 'FILE') ORDER BY id")
    List<RegisteredClient> fromAdmins();

    /** Those that an apply has created or adopted, unless keyway.yaml has them. */
    @Query("SELECT * FROM client WHERE applied AND source = 'API' ORDER BY id")
    List<RegisteredClient> applied();

    /** Those of keyway.yaml that stay when they leave it. */
    @Query("SELECT id FROM client WHERE applied AND source = 'FILE'")
    List<String> adopted();

    @Query("UPDATE client SET applied = :applied WHERE id = :id")
    void markApplied(String id, boolean applied);

    @Query("UPDATE client SET source = 'API' WHERE id = :id")
    void release(String id);

    @Query(
            "SELECT * FROM client WHERE workload IS NOT NULL AND CAST(workload AS jsonb) ->> 'issuer' = :issuer ORDER BY id")
    List<RegisteredClient> workloadsOf(String issuer);

    /** Those that have a grant, and that no admin registered. */
    @Query("""
            SELECT * FROM client c WHERE id > :after AND source IN ('DCR', 'CIMD')
            AND EXISTS (SELECT 1 FROM access_grant g WHERE g.client = c.id) ORDER BY id LIMIT 1000""")
    List<RegisteredClient> selfRegisteredInUse(String after);

    @Query("""
SELECT * FROM client WHERE id > :after AND (:id = '' OR id = :id) AND (:route = '' OR :route = ANY (routes))
AND strpos(lower(id || ' ' || name), lower(:text)) > 0 ORDER BY id LIMIT :limit""")
    List<RegisteredClient> page(String id, String route, String text, String after, int limit);

    @Query("UPDATE client SET used = true WHERE id = :id AND NOT used")
    void markUsed(String id);

    @Query("DELETE FROM client WHERE NOT used AND source IN ('DCR', 'CIMD') AND created_at < :time")
    void deleteUnusedFrom(Instant time);

    void deleteById(String id);
}
