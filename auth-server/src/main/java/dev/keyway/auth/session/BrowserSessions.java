package dev.keyway.auth.session;

import static java.util.Objects.requireNonNull;

import dev.keyway.auth.idp.LeaverCheck;
import dev.keyway.auth.subject.Account;
import dev.keyway.auth.subject.BrowserSessionRepository;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.config.IdentitySettings;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.database.suspension.SuspensionStore;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.Optional;

/** Starts and recognizes browser sessions. A session lasts a fixed time from the sign-in. */
@Singleton
public class BrowserSessions {
    private final BrowserSessionRepository sessions;
    private final SubjectRepository subjects;
    private final LeaverCheck leavers;
    private final BrowserCookies cookies;
    private final Outbox outbox;
    private final Clock clock;
    private final Duration lifetime;
    private final LiveConfig live;
    private final IdentitySettings identity;
    private final SuspensionStore suspensions;

    BrowserSessions(
            BrowserSessionRepository sessions,
            SubjectRepository subjects,
            LeaverCheck leavers,
            BrowserCookies cookies,
            Outbox outbox,
            Clock clock,
            KeywayConfig config,
            LiveConfig live,
            SuspensionStore suspensions) {
        this.suspensions = suspensions;
        this.sessions = sessions;
        this.subjects = subjects;
        this.leavers = leavers;
        this.cookies = cookies;
        this.outbox = outbox;
        this.clock = clock;
        this.identity = requireNonNull(config.identity());
        this.live = live;
        this.lifetime = config.tokens().sessionTtl();
    }

    /**
     * Sets the new session's cookie on the response.
     *
     * @param toKeep a session that goes on in place of a new one, if it is live and this person's. It ends no later than before.
     */
    @Transactional
    public void start(
            Account account,
            @Nullable String idpSession,
            Optional<Secret> toKeep,
            EventCause cause,
            MutableHttpResponse<?> response) {
        String id = account.subjectId();
        subjects.put(account);
        subjects.markGroupsFromSignIn(id, clock.instant());
        outbox.record(
                EventType.LOGIN_SUCCEEDED, EventData.by(id, cause).subject(id).identity(account.identity()));

        // The IdP may have begun a new session, and may name either when the person signs out there.
        if (toKeep.isPresent()
                && sessions.moveToIdpSession(toKeep.get().hash(), id, idpSession, clock.instant()) == 1) {
            return;
        }
        Secret cookie = Secret.random("kw_bs_");
        sessions.save(new BrowserSessionRepository.Row(
                cookie.hash(), id, idpSession, clock.instant().plus(lifetime)));
        cookies.set(cause, response, BrowserCookies.SESSION, cookie, lifetime);
    }

    public Optional<BrowserSession> of(HttpRequest<?> request) {
        return cookies.read(request, BrowserCookies.SESSION)
                .flatMap(cookie -> find(cookie, RequestReader.cause(request)));
    }

    /** The session that a form was sent from, which must be the one that the form was made for. */
    public BrowserSession ofForm(HttpRequest<?> request, FormParameters form) {
        return sentWith(of(request), form);
    }

    /** A suspended person may still sign out. Otherwise their session would be back when the suspension is lifted. */
    public Optional<BrowserSession> toSignOut(HttpRequest<?> request) {
        return cookies.read(request, BrowserCookies.SESSION)
                .flatMap(cookie -> evenIfSuspended(cookie, RequestReader.cause(request)));
    }

    public static BrowserSession sentWith(Optional<BrowserSession> found, FormParameters form) {
        return found.filter(session -> new Secret(form.optional("csrf").orElse(""))
                        .hasHash(session.csrfToken().hash()))
                .orElseThrow(() -> RefusalException.of(
                                HttpStatus.FORBIDDEN, "This form did not come from your Keyway session. Start again.")
                        .titled("This form is out of date"));
    }

    @Transactional
    public void end(BrowserSession session, EventCause cause, MutableHttpResponse<?> response) {
        String id = session.subject().id();
        sessions.deleteById(session.cookie().hash());
        outbox.record(
                EventType.SESSION_ENDED, EventData.by(id, cause).subject(id).reason("signed_out"));
        cookies.set(cause, response, BrowserCookies.SESSION, new Secret(""), Duration.ZERO);
    }

    /** Whether it still exists. If so, whatever would end it waits for the caller's transaction, and then ends what that has made. */
    public boolean lockIfLive(BrowserSession session) {
        return subjects.lock(session.subject().id()).isPresent()
                && live(session.cookie()).isPresent()
                && !isSuspended(session.subject().id());
    }

    public Optional<BrowserSession> find(Secret cookie, EventCause cause) {
        return evenIfSuspended(cookie, cause)
                .filter(session -> !isSuspended(session.subject().id()));
    }

    /** Nobody, for someone who has been removed or is suspended, or whom the settings keep out. */
    AuthServerClient.SignedIn subject(String id) {
        Optional<Subject> known = allowedIn(id);
        boolean suspended = known.isPresent() && isSuspended(id);
        return new AuthServerClient.SignedIn(suspended ? null : known.orElse(null), suspended);
    }

    public Optional<Subject> current(String id) {
        return Optional.ofNullable(subject(id).subject());
    }

    public boolean isSuspended(String subject) {
        return suspensions.has(Suspension.Kind.SUBJECT, subject);
    }

    private Optional<BrowserSession> evenIfSuspended(Secret cookie, EventCause cause) {
        live(cookie).ifPresent(session -> leavers.enforce(session.subject(), cause));
        return live(cookie)
                .flatMap(session -> allowedIn(session.subject())
                        .map(subject -> new BrowserSession(cookie, subject, session.idpSession())));
    }

    private Optional<Subject> allowedIn(String id) {
        return subjects.findById(id)
                .filter(row -> row.account().isAllowedBy(identity))
                .map(row -> new Subject(
                        row.id(),
                        row.name(),
                        row.groups(),
                        !Collections.disjoint(row.groups(), live.settings().adminGroups()),
                        !Collections.disjoint(row.groups(), live.settings().auditorGroups())));
    }

    private Optional<BrowserSessionRepository.Row> live(Secret cookie) {
        return sessions.findByHashAndExpiresAtAfter(cookie.hash(), clock.instant());
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        sessions.deleteByExpiresAtBefore(clock.instant());
    }
}
