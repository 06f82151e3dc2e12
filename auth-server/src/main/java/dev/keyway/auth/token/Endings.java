package dev.keyway.auth.token;

import dev.keyway.auth.client.Client;
import dev.keyway.auth.session.Account;
import dev.keyway.auth.session.SessionRows;
import dev.keyway.auth.session.SubjectRows;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.runtime.outbox.Outbox;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Ends access from outside a grant: for an admin, for the IdP, or because a client or person has changed. */
@Singleton
public class Endings {
    private final GrantRows grantRows;
    private final Grants grants;
    private final AccessTokenRows accessTokens;
    private final SubjectRows subjects;
    private final SessionRows sessions;

    private final Outbox outbox;

    Endings(
            GrantRows grantRows,
            Grants grants,
            AccessTokenRows accessTokens,
            SubjectRows subjects,
            SessionRows sessions,
            Outbox outbox) {
        this.grantRows = grantRows;
        this.grants = grants;
        this.accessTokens = accessTokens;
        this.subjects = subjects;
        this.sessions = sessions;

        this.outbox = outbox;
    }

    @Transactional
    public boolean revokeGrant(UUID id, Cause cause) {
        Optional<Grant> grant = grantRows.lock(id);
        grant.ifPresent(found -> grants.withdraw(
                found,
                cause.trigger() == Cause.Trigger.ADMIN ? "revoked_by_admin" : "revoked_by_person",
                cause.actor(),
                cause));
        return grant.isPresent();
    }

    /** Forgets the subject altogether, with what they had consented to. */
    @Transactional
    public boolean removeSubject(String subject, Cause cause) {
        if (subjects.lock(subject).isEmpty()) {
            return false;
        }
        end(subject, any -> true, "subject_removed", cause.actor(), cause);
        subjects.deleteById(subject);
        outbox.record(
                EventType.SUBJECT_REMOVED, EventData.by(cause.actor(), cause).subject(subject));
        return true;
    }

    /** The IdP no longer vouches for the person. If it does again, one sign-in restores everything. */
    @Transactional
    public void lostAccess(String subject, String reason, Cause cause) {
        subjects.lock(subject).ifPresent(found -> end(subject, any -> true, reason, EventData.KEYWAY, cause));
    }

    /** Ends what was begun in that session of the IdP, or in one that had no name; without a session, all of the subject's. */
    @Transactional
    public void loggedOut(Optional<String> subject, Optional<String> idpSession, Cause cause) {
        List<String> owners = subject.map(List::of)
                .orElseGet(() -> Stream.concat(
                                sessions.findByIdpSession(idpSession.orElseThrow()).stream()
                                        .map(SessionRows.Row::subject),
                                grantRows.findByIdpSession(idpSession.orElseThrow()).stream()
                                        .map(Grant::subject))
                        .distinct()
                        .sorted()
                        .toList());
        for (String owner : owners) {
            subjects.lock(owner)
                    .ifPresent(found -> end(
                            owner,
                            begunIn -> idpSession.isEmpty() || begunIn.isEmpty() || begunIn.equals(idpSession),
                            "idp_logout",
                            EventData.KEYWAY,
                            cause));
        }
    }

    /** The same, when the IdP has refused or cannot be asked: what it once said of their groups no longer counts. */
    @Transactional
    public void lostTrack(String subject, String reason, Cause cause) {
        subjects.lock(subject).ifPresent(found -> {
            end(subject, any -> true, reason, EventData.KEYWAY, cause);
            subjects.put(found.account().withGroups(List.of(Persona.UNKNOWN_GROUPS)));
        });
    }

    /** Stores what the IdP now says of a known subject. The proxies hold their groups with their tokens. */
    @Transactional
    public void described(Account account) {
        subjects.lock(account.subjectId())
                .filter(before -> !before.account().equals(account))
                .ifPresent(before -> {
                    subjects.put(account);
                    List<String> tokens = accessTokens.ofSubject(account.subjectId());
                    if (!tokens.isEmpty()) {
                        outbox.invalidate(Invalidation.Kind.TOKENS, tokens);
                    }
                });
    }

    /** A machine's tokens end with any change, since its secret or groups may be new. People's end if their route is withdrawn. */
    @Transactional
    public void clientChanged(Client client, String actor, Cause cause) {
        String machine = Account.subjectId(Account.MACHINES, client.id());
        grantRows.lockByClient(client.id()).stream()
                .filter(grant -> grant.subject().equals(machine) || !client.mayUse(grant.route()))
                .forEach(grant -> grants.end(grant, "client_changed", actor, cause));
        if (client.dpopBound()) {
            endBearerTokens(client);
        }
    }

    /** For a client that now takes only tokens bound to a key. Its grants go on once it refreshes with a proof. */
    @Transactional
    public void endBearerTokens(Client client) {
        List<String> hashes = accessTokens.bearerTokensOf(client.id());
        if (!hashes.isEmpty()) {
            accessTokens.deleteBearerTokensOf(client.id());
            outbox.invalidate(Invalidation.Kind.TOKENS, hashes);
            outbox.invalidate(Invalidation.Kind.REVOKED, hashes);
        }
    }

    @Transactional
    public void clientDeleted(Client client, String actor, Cause cause) {
        grantRows.lockByClient(client.id()).forEach(grant -> grants.end(grant, "client_deleted", actor, cause));
    }

    private void end(
            String subject, Predicate<Optional<String>> byIdpSession, String reason, String actor, Cause cause) {
        for (SessionRows.Row session : sessions.findBySubject(subject)) {
            if (byIdpSession.test(Optional.ofNullable(session.idpSession()))) {
                sessions.deleteById(session.hash());
                outbox.record(
                        EventType.SESSION_ENDED,
                        EventData.by(actor, cause).subject(subject).reason(reason));
            }
        }
        grantRows.lockBySubject(subject).stream()
                .filter(grant -> byIdpSession.test(Optional.ofNullable(grant.idpSession())))
                .forEach(grant -> grants.end(grant, reason, actor, cause));
    }
}
