package dev.keyway.auth.grant;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.subject.Account;
import dev.keyway.auth.subject.BrowserSessionRepository;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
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
public class AccessRevoker {
    /** Longer than any ID-JAG that Keyway takes is valid. */
    private static final Duration REMEMBER_ENDING_FOR = Duration.ofMinutes(70);

    private final GrantRepository grants;
    private final TokenIssuer tokenIssuer;
    private final AccessTokenRepository accessTokens;
    private final SubjectRepository subjects;
    private final BrowserSessionRepository sessions;
    private final ConsentRepository consents;

    private final SubjectRevocationRepository ended;
    private final Outbox outbox;
    private final Clock clock;

    AccessRevoker(
            GrantRepository grants,
            TokenIssuer tokenIssuer,
            AccessTokenRepository accessTokens,
            SubjectRepository subjects,
            BrowserSessionRepository sessions,
            ConsentRepository consents,
            SubjectRevocationRepository ended,
            Outbox outbox,
            Clock clock) {
        this.ended = ended;
        this.clock = clock;
        this.grants = grants;
        this.tokenIssuer = tokenIssuer;
        this.accessTokens = accessTokens;
        this.subjects = subjects;
        this.sessions = sessions;
        this.consents = consents;

        this.outbox = outbox;
    }

    @Transactional
    public boolean revokeGrant(UUID id, EventCause cause) {
        Optional<Grant> grant = grants.lock(id);
        grant.ifPresent(found -> tokenIssuer.revokeWithConsent(
                found,
                cause.trigger() == EventCause.Trigger.ADMIN ? "revoked_by_admin" : "revoked_by_person",
                cause.actor(),
                cause));
        return grant.isPresent();
    }

    /** Ends all that a person has given one client, also the consents whose grants are gone. */
    @Transactional
    public boolean revokeClient(String subject, String client, EventCause cause) {
        if (subjects.lock(subject).isEmpty()) {
            return false;
        }
        List<Grant> given = grants.lockBySubject(subject).stream()
                .filter(grant -> grant.client().equals(client))
                .toList();
        given.forEach(grant -> revokeGrant(grant.id(), cause));
        List<String> routes = consents.findBySubjectAndClient(subject, client).stream()
                .map(ConsentRepository.Row::route)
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
    public boolean removeSubject(String subject, EventCause cause) {
        SubjectRepository.Row row = subjects.lock(subject).orElse(null);
        if (row == null) {
            return false;
        }
        end(subject, any -> true, "subject_removed", cause.actor(), cause);
        subjects.deleteById(subject);
        outbox.record(
                EventType.SUBJECT_REMOVED,
                EventData.by(cause.actor(), cause)
                        .subject(subject)
                        .identity(row.account().identity()));
        return true;
    }

    /** The IdP no longer vouches for the person. If it does again, one sign-in restores everything. */
    @Transactional
    public void revokeAll(String subject, String reason, EventCause cause) {
        subjects.lock(subject).ifPresent(found -> end(subject, any -> true, reason, EventData.KEYWAY, cause));
    }

    /** Ends what was begun in that session of the IdP, or in one that had no name; without a session, all of the subject's. */
    @Transactional
    public void loggedOut(Optional<String> subject, Optional<String> idpSession, EventCause cause) {
        List<String> owners = subject.map(List::of)
                .orElseGet(() -> Stream.concat(
                                sessions.findByIdpSession(idpSession.orElseThrow()).stream()
                                        .map(BrowserSessionRepository.Row::subject),
                                grants.findByIdpSession(idpSession.orElseThrow()).stream()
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
            ended.put(owner, clock.instant()); // also of someone who has an ID-JAG and has yet to use it
        }
    }

    /** The same, when the IdP has refused or cannot be asked: what it once said of their groups and domain no longer counts. */
    @Transactional
    public void revokeAllAndForgetClaims(String subject, String reason, EventCause cause) {
        subjects.lock(subject).ifPresent(found -> {
            end(subject, any -> true, reason, EventData.KEYWAY, cause);
            subjects.put(
                    found.account().withGroups(List.of(Persona.UNKNOWN_GROUPS)).withDomain(null));
        });
        ended.put(subject, clock.instant()); // also of someone who is not stored, and has an earlier ID-JAG
    }

    /** Stores what a sign-in or leaver check says of a known subject. An earlier ID-JAG that names other groups is stale. */
    @Transactional
    public void confirmAccount(Account account, EventCause cause) {
        String subject = account.subjectId();
        subjects.lock(subject).ifPresent(before -> {
            grants.lockBySubject(subject).stream()
                    .filter(grant -> grant.groups() != null
                            && !Set.copyOf(grant.groups()).equals(Set.copyOf(account.groups())))
                    .forEach(grant -> tokenIssuer.revoke(grant, "groups_changed", EventData.KEYWAY, cause));
            storeAccount(account);
            subjects.markGroupsFromSignIn(subject, clock.instant());
        });
    }

    /** Stores what is now known of a subject. The proxies hold their groups with their tokens. */
    @Transactional
    public void storeAccount(Account account) {
        subjects.lock(account.subjectId())
                .filter(before -> !before.account().equals(account))
                .ifPresent(before -> {
                    subjects.put(account);
                    List<String> tokens = accessTokens.ofSubject(account.subjectId());
                    if (!tokens.isEmpty()) {
                        outbox.invalidate(CacheInvalidation.Kind.TOKENS, tokens);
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
    public void clientChanged(RegisteredClient client, String actor, EventCause cause) {
        String machine = Account.subjectId(Account.MACHINES, client.id());
        grants.lockByClient(client.id()).stream()
                .filter(grant -> grant.subject().equals(machine) || !client.mayUse(grant.route()))
                .forEach(grant -> tokenIssuer.revoke(grant, "client_changed", actor, cause));
        if (client.dpopBound()) {
            endBearerTokens(client);
        }
    }

    /** For a client that now takes only tokens bound to a key. Its grants go on once it refreshes with a proof. */
    @Transactional
    public void endBearerTokens(RegisteredClient client) {
        List<String> hashes = accessTokens.bearerTokensOf(client.id());
        if (!hashes.isEmpty()) {
            accessTokens.deleteBearerTokensOf(client.id());
            outbox.invalidate(CacheInvalidation.Kind.TOKENS, hashes);
            outbox.invalidate(CacheInvalidation.Kind.REVOKED, hashes);
        }
    }

    @Transactional
    public void revokeAllOf(RegisteredClient client, String reason, String actor, EventCause cause) {
        grants.lockByClient(client.id()).forEach(grant -> tokenIssuer.revoke(grant, reason, actor, cause));
    }

    private void end(
            String subject, Predicate<Optional<String>> byIdpSession, String reason, String actor, EventCause cause) {
        ended.put(subject, clock.instant());
        for (BrowserSessionRepository.Row session : sessions.findBySubject(subject)) {
            if (byIdpSession.test(Optional.ofNullable(session.idpSession()))
                    || sessions.earlierIdpSessions(session.hash()).stream()
                            .map(sid -> Optional.of(sid).filter(named -> !named.isEmpty()))
                            .anyMatch(byIdpSession)) {
                sessions.deleteById(session.hash());
                outbox.record(
                        EventType.SESSION_ENDED,
                        EventData.by(actor, cause).subject(subject).reason(reason));
            }
        }
        grants.lockBySubject(subject).stream()
                .filter(grant -> byIdpSession.test(Optional.ofNullable(grant.idpSession())))
                .forEach(grant -> tokenIssuer.revoke(grant, reason, actor, cause));
    }
}
