package dev.keyway.auth.subject;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.MappedProperty;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.DataType;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The subjects, as they were last described. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface SubjectRepository extends GenericRepository<SubjectRepository.Row, String> {
    @MappedEntity("subject")
    record Row(
            @Id String id,
            String issuer,
            String sub,
            String name,
            @Nullable String email,
            @Nullable String domain,
            @MappedProperty(type = DataType.STRING_ARRAY) List<String> groups) {
        public Account account() {
            return new Account(issuer, sub, name, email, domain, groups);
        }
    }

    default void put(Account account) {
        addIfAbsent(account.subjectId(), account.issuer(), account.sub());
        update(new Row(
                account.subjectId(),
                account.issuer(),
                account.sub(),
                account.name(),
                account.email(),
                account.domain(),
                account.groups()));
    }

    @Query(
            "INSERT INTO subject (id, issuer, sub, name, groups) VALUES (:id, :issuer, :sub, '', '{}') ON CONFLICT DO NOTHING")
    int addIfAbsent(String id, String issuer, String sub);

    void update(Row row);

    /** From now on no ID-JAG replaces them. */
    @Query("UPDATE subject SET groups_from_sign_in = true, vouched_at = :now WHERE id = :id")
    void markGroupsFromSignIn(String id, Instant now);

    Optional<Row> findById(String id);

    List<Row> findByIdIn(List<String> ids);

    /** Whatever would give the subject a new session or grant waits for the end of the transaction. */
    @Query("SELECT * FROM subject WHERE id = :id FOR UPDATE")
    Optional<Row> lock(String id);

    @Query("""
SELECT * FROM subject WHERE id > :after AND (:id = '' OR id = :id) AND (:email = '' OR lower(email) = lower(:email))
AND strpos(lower(concat_ws(' ', id, name, email)), lower(:text)) > 0 ORDER BY id LIMIT :limit""")
    List<Row> page(String id, String email, String text, String after, int limit);

    void deleteById(String id);
}
