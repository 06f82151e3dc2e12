package dev.keyway.admin.catalog;

import dev.keyway.contracts.catalog.Scopes;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** The connections. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ConnectionRepository extends GenericRepository<ConnectionRepository.Row, String>, AppliedMarks {
    /**
     * One connection.
     *
     * @param written the entry as its author wrote it, as JSON, without secrets
     * @param effective the {@link Connection} that follows from that and its preset, as JSON
     * @param secretKeys the secret keys that it has, with spaces between
     */
    @MappedEntity("connection")
    record Row(@Id String name, String written, String effective, String secretKeys, boolean fromFile, long revision) {
        String tag() {
            return EditContext.etag(name + " " + revision);
        }

        Set<String> secrets() {
            return new TreeSet<>(Scopes.split(List.of(secretKeys)));
        }
    }

    List<Row> findAll();

    Optional<Row> findById(String name);

    void save(Row row);

    void update(Row row);

    void deleteById(String name);

    @Query("SELECT name FROM connection WHERE applied AND NOT from_file ORDER BY name")
    @Override
    List<String> applied();

    @Query("SELECT name FROM connection WHERE applied AND from_file ORDER BY name")
    @Override
    List<String> adopted();

    @Query("UPDATE connection SET applied = :applied WHERE name = :name")
    @Override
    void markApplied(String name, boolean applied);

    @Query("UPDATE connection SET from_file = false WHERE name = :name")
    @Override
    void release(String name);

    @Query("UPDATE connection SET secrets_staged = true WHERE name = :name")
    void markStaged(String name);

    @Query("SELECT * FROM connection WHERE secrets_staged")
    List<Row> withStagedSecrets();

    @Query("UPDATE connection SET secrets_staged = false, revision = nextval('catalog_revision') WHERE name = :name")
    void markPromoted(String name);

    @Query("SELECT nextval('catalog_revision')")
    long nextRevision();

    /** Changes of the catalog take turns, across replicas. The lock ends with the transaction. */
    // An edit may wait for the connector, and that for a provider, longer than a transaction may otherwise be idle.
    @Query("SELECT true FROM set_config('idle_in_transaction_session_timeout', '2min', true),"
            + " pg_advisory_xact_lock(hashtext('keyway.catalog'))")
    boolean takeTurn();
}
