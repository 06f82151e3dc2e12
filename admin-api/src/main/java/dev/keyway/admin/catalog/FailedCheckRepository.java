package dev.keyway.admin.catalog;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;

/** The connections whose last check failed. A change of a connection makes its row stale, and deleting it takes the row along. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface FailedCheckRepository extends GenericRepository<FailedCheckRepository.Row, String> {
    @MappedEntity("failed_check")
    record Row(@Id String connection, String cause, Instant at) {}

    @Query(
            "SELECT f.connection, f.cause, f.at FROM failed_check f JOIN connection c ON c.name = f.connection AND c.revision = f.revision ORDER BY 1")
    List<Row> current();

    @Query("""
            INSERT INTO failed_check SELECT name, :revision, :cause, :at FROM connection WHERE name = :connection
            ON CONFLICT (connection) DO UPDATE SET revision = excluded.revision, cause = excluded.cause, at = excluded.at""")
    void note(String connection, long revision, String cause, Instant at);

    void deleteById(String connection);
}
