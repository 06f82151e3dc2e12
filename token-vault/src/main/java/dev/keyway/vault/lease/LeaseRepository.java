package dev.keyway.vault.lease;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.UUID;

/** Who may refresh which secret, and until when. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface LeaseRepository extends GenericRepository<LeaseRepository.Row, String> {
    @MappedEntity("lease")
    record Row(@Id String path, UUID holder, Instant expiresAt) {}

    @Query("""
            INSERT INTO lease (path, holder, expires_at) VALUES (:path, :holder, :until)
            ON CONFLICT (path) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at
            WHERE lease.holder = excluded.holder OR lease.expires_at <= :now""")
    int take(String path, UUID holder, Instant until, Instant now);

    @Query("UPDATE lease SET expires_at = greatest(expires_at, :until)")
    void extendAll(Instant until);

    int deleteByPathAndHolder(String path, UUID holder);

    void deleteByExpiresAtBefore(Instant now);
}
