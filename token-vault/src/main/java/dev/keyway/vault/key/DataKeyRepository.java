package dev.keyway.vault.key;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The data keys, each encrypted under the root key. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface DataKeyRepository extends GenericRepository<DataKeyRepository.Row, Integer> {
    /** The keyset is Tink's encrypted JSON form. */
    @MappedEntity("data_key")
    record Row(@Id int id, String keyset, Instant createdAt) {}

    @Query("SELECT * FROM data_key ORDER BY id DESC")
    List<Row> newestFirst();

    Optional<Row> findById(int id);

    /** 0 if there is none. */
    @Query("SELECT coalesce(max(id), 0) FROM data_key")
    int newestId();

    /** Of replicas that add the same id at once, one gets 1. */
    @Query("INSERT INTO data_key (id, keyset, created_at) VALUES (:id, :keyset, :now) ON CONFLICT DO NOTHING")
    int addIfAbsent(int id, String keyset, Instant now);

    @Query("UPDATE data_key SET keyset = :keyset WHERE id = :id")
    void rewrap(int id, String keyset);

    @Query("SELECT count(*) FROM secret WHERE key_id = :id")
    long secretsUnder(int id);

    @Query("DELETE FROM data_key WHERE id = :id AND NOT EXISTS (SELECT 1 FROM secret WHERE key_id = :id)")
    int removeIfUnused(int id);
}
