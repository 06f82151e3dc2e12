package dev.keyway.auth.approval;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** The approvals. Whatever decides or uses one locks its grant's row first. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ApprovalRepository extends GenericRepository<Approval, UUID> {
    void save(Approval approval);

    Optional<Approval> findByIdAndExpiresAtAfter(UUID id, Instant now);

    @Query(
            "SELECT * FROM approval WHERE grant_id = :grant AND call_hash = :callHash AND expires_at > :now ORDER BY requested_at DESC")
    List<Approval> ofCall(UUID grant, String callHash, Instant now);

    @Query("SELECT count(*) FROM approval WHERE subject = :subject AND state = 'WAITING' AND expires_at > :now")
    long waiting(String subject, Instant now);

    /** A subject's requests are opened in turn, so that their number holds across grants and replicas. The lock ends with the transaction. */
    @Query("SELECT true FROM pg_advisory_xact_lock(hashtext('keyway.approvals'), hashtext(:subject))")
    boolean takeTurn(String subject);

    @Query("UPDATE approval SET state = :state, decided_by = :person, expires_at = :until WHERE id = :id")
    void decide(UUID id, String state, String person, Instant until);

    @Query("UPDATE approval SET state = 'USED', used_by = :call, paused_state = :pausedState WHERE id = :id")
    void use(UUID id, String call, @Nullable String pausedState);

    /** With an approver, whose groups are one a line, only what they may approve. */
    @Query("""
        SELECT * FROM approval WHERE expires_at > :now AND (requested_at, id) < (:before, :beforeId)
        AND (:subject = '' OR subject = :subject) AND (:state = '' OR state = :state)
        AND (:approver = '' OR CASE WHEN cardinality(approvers) = 0 THEN subject = :approver
            ELSE subject <> :approver AND approvers && string_to_array(:groups, chr(10)) END)
        ORDER BY requested_at DESC, id DESC LIMIT :limit""")
    List<Approval> page(
            String subject,
            String state,
            String approver,
            String groups,
            Instant before,
            UUID beforeId,
            Instant now,
            int limit);

    List<Approval> findAll();

    void deleteById(UUID id);

    void deleteByExpiresAtBefore(Instant now);
}
