package dev.keyway.admin.catalog;

import dev.keyway.contracts.catalog.Rule;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** The rules. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface RuleRepository extends GenericRepository<RuleRepository.Row, String>, StoredEntry.Table<RuleRepository.Row> {
    /** The {@link Rule} is kept as JSON. */
    @MappedEntity("rule")
    record Row(@Id String name, String effective, boolean fromFile) implements StoredEntry {}

    @Override
    List<Row> findAll();

    @Override
    Optional<Row> findById(String name);

    @Query("""
            INSERT INTO rule (name, effective, from_file) VALUES (:name, :effective, :fromFile)
            ON CONFLICT (name) DO UPDATE SET effective = EXCLUDED.effective, from_file = EXCLUDED.from_file""")
    @Override
    void put(String name, String effective, boolean fromFile);

    @Override
    void deleteById(String name);

    @Query("SELECT name FROM rule WHERE applied AND NOT from_file ORDER BY name")
    @Override
    List<String> applied();

    @Query("SELECT name FROM rule WHERE applied AND from_file ORDER BY name")
    @Override
    List<String> adopted();

    @Query("UPDATE rule SET applied = :applied WHERE name = :name")
    @Override
    void markApplied(String name, boolean applied);

    @Query("UPDATE rule SET from_file = false WHERE name = :name")
    @Override
    void release(String name);
}
