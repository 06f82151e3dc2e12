package dev.keyway.database.fileversion;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;

/** The last hundred versions of keyway.yaml that were applied. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface FileVersionRepository extends GenericRepository<FileVersionRepository.Row, String> {
    @MappedEntity("file_version")
    record Row(@Id String digest, long position) {}

    /** The lock ends with the transaction. */
    @Query("SELECT true FROM pg_advisory_xact_lock(hashtext('keyway.file'))")
    boolean takeTurn();

    @Query("SELECT digest FROM file_version ORDER BY position")
    List<String> oldestFirst();

    @Query("""
            INSERT INTO file_version (digest, position) SELECT :digest, coalesce(max(position), 0) + 1 FROM file_version
            ON CONFLICT (digest) DO UPDATE SET position = excluded.position""")
    void makeNewest(String digest);

    @Query("DELETE FROM file_version WHERE position <= (SELECT max(position) - 100 FROM file_version)")
    void forgetOld();
}
