package dev.keyway.admin.catalog;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** The personas. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface PersonaRepository extends GenericRepository<PersonaRepository.Row, String> {
    /** The {@link Persona} is kept as JSON. */
    @MappedEntity("persona")
    record Row(@Id String name, String effective, boolean fromFile) {}

    List<Row> findAll();

    Optional<Row> findById(String name);

    @Query("""
            INSERT INTO persona (name, effective, from_file) VALUES (:name, :effective, :fromFile)
            ON CONFLICT (name) DO UPDATE SET effective = EXCLUDED.effective, from_file = EXCLUDED.from_file""")
    void put(String name, String effective, boolean fromFile);

    void deleteById(String name);
}
