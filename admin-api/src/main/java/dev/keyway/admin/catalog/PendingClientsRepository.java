package dev.keyway.admin.catalog;

import dev.keyway.contracts.auth.ClientBatch;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;

/** The clients of committed applies that the auth-server has not yet taken. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface PendingClientsRepository extends GenericRepository<PendingClientsRepository.Row, Long> {
    /** The {@link ClientBatch} is kept as JSON. */
    @MappedEntity("pending_clients")
    record Row(@Id long id, String batch) {}

    @Query("INSERT INTO pending_clients (batch) VALUES (:batch)")
    void add(String batch);

    @Query("SELECT * FROM pending_clients ORDER BY id")
    List<Row> oldestFirst();

    void deleteById(long id);
}
