package dev.keyway.admin.catalog;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** The routes. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface RouteRepository extends GenericRepository<RouteRepository.Row, String>, AppliedMarks {
    /** The {@link Route} is kept as JSON. One that came with its connection also goes with it. */
    @MappedEntity("route")
    record Row(@Id String slug, String effective, boolean fromFile, boolean cameWithConnection) {}

    List<Row> findAll();

    Optional<Row> findById(String slug);

    void save(Row row);

    void update(Row row);

    void deleteById(String slug);

    @Query("SELECT slug FROM route WHERE applied AND NOT from_file ORDER BY slug")
    @Override
    List<String> applied();

    @Query("SELECT slug FROM route WHERE applied AND from_file ORDER BY slug")
    @Override
    List<String> adopted();

    @Query("UPDATE route SET applied = :applied WHERE slug = :name")
    @Override
    void markApplied(String name, boolean applied);

    @Query("UPDATE route SET from_file = false WHERE slug = :name")
    @Override
    void release(String name);
}
