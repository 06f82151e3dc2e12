package dev.keyway.auth.grant;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;

/** When each subject's access last ended. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface SubjectRevocationRepository extends GenericRepository<SubjectRevocationRepository.Row, String> {
    @MappedEntity("subject_ending")
    record Row(@Id String subject, Instant endedAt) {}

    @Query(
            "INSERT INTO subject_ending (subject, ended_at) VALUES (:subject, :now) ON CONFLICT (subject) DO UPDATE SET ended_at = :now")
    void put(String subject, Instant now);

    Optional<Row> findById(String subject);

    void deleteByEndedAtBefore(Instant limit);
}
