package dev.keyway.auth.token;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.Client;
import dev.keyway.auth.consent.ConsentRows;
import dev.keyway.auth.session.Account;
import dev.keyway.auth.session.SessionRows;
import dev.keyway.auth.session.SubjectRows;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.runtime.outbox.Outbox;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Ends access from outside a grant: for an admin, for the IdP, or because a client or person has changed. */
@Singleton
public class Endings {
    /** Longer than any ID-JAG that Keyway takes is valid. */
    private static final Duration REMEMBER_ENDING_FOR = Duration.ofMinutes(70);

    private final GrantRows grantRows;
    private final Grants grants;
    private final AccessTokenRows accessTokens;
    private final SubjectRows subjects;
    private final SessionRows sessions;
    private final ConsentRows consents;

    private final SubjectEndingRows ended;
    private final Outbox outbox;
    private final Clock clock;

    Endings(
            GrantRows grantRows,
            Grants grants,
            AccessTokenRows accessTokens,
            SubjectRows subjects,
            SessionRows sessions,
            ConsentRows consents,
            SubjectEndingRows ended,
            Outbox outbox,
            Clock clock) {
        this.ended = ended;
        this.clock = clock;
        this.grantRows = grantRows;
        this.grants = grants;
        this.accessTokens = accessTokens;
        this.subjects = subjects;
        this.sessions = sessions;
        this.consents = consents;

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

    /** Ends all that a person has given one client, also the consents whose grants are gone. */
    @Transactional
    public boolean revokeClient(String subject, String client, Cause cause) {
        if (subjects.lock(subject).isEmpty()) {
            return false;
        }
        List<Grant> given = grantRows.lockBySubject(subject).stream()
                .filter(grant -> grant.client().equals(client))
                .toList();
        given.forEach(grant -> revokeGrant(grant.id(), cause));
        List<String> routes = consents.findBySubjectAndClient(subject, client).stream()
                .map(ConsentRows.Row::route)
                .distinct()
                .toList();
        for (String route : routes) {
            consents.deleteBySubjectAndClientAndRoute(subject, client, route);
            outbox.record(
                    EventType.CONSENT_REVOKED,
                    EventData.by(cause.actor(), cause)
                            .subject(subject)
                            .client(client)
                            .route(route));
        }
        return !given.isEmpty() || !routes.isEmpty();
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
            ended.put(owner, clock.instant()); // also of someone who has an ID-JAG and has yet to use it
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

    /** Stores what a sign-in or leaver check says of a known subject. If their groups have changed, those of earlier ID-JAGs are stale. */
    @Transactional
    public void described(Account account, Cause cause) {
        String subject = account.subjectId();
        subjects.lock(subject).ifPresent(before -> {
            if (!Set.copyOf(before.groups()).equals(Set.copyOf(account.groups()))) {
                grantRows.lockBySubject(subject).stream()
                        .filter(grant -> grant.groups() != null)
                        .forEach(grant -> grants.end(grant, "groups_changed", EventData.KEYWAY, cause));
            }
            store(account);
            subjects.markGroupsFromSignIn(subject);
        });
    }

    /** Stores what is now known of a subject. The proxies hold their groups with their tokens. */
    @Transactional
    public void store(Account account) {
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

    /** An ID-JAG says nothing about the time after the person's access ended. Call it with the subject locked. */
    public void requireIssuedSinceEnding(String subject, Instant issuedAt) {
        if (ended.findById(subject)
                .filter(row -> !issuedAt.isAfter(row.endedAt()))
                .isPresent()) {
            throw OAuthErrors.invalidGrant(
                    "The assertion is refused: it was issued before the person's access ended. Get a new one.");
        }
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        ended.deleteByEndedAtBefore(clock.instant().minus(REMEMBER_ENDING_FOR));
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
        ended.put(subject, clock.instant());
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
