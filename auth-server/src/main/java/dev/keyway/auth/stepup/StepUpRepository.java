package dev.keyway.auth.stepup;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/** Each grant's last fresh sign-ins. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface StepUpRepository extends GenericRepository<StepUpRepository.Row, String> {
    @MappedEntity("step_up")
    record Row(UUID grantId, @Id String acr, Instant authTime) {}

    List<Row> findByGrantId(UUID grantId);

    @Query("""
        INSERT INTO step_up (grant_id, acr, auth_time) VALUES (:grant, :acr, :authTime)
        ON CONFLICT (grant_id, acr) DO UPDATE SET auth_time = greatest(step_up.auth_time, EXCLUDED.auth_time)""")
    void put(UUID grant, String acr, Instant authTime);
}
