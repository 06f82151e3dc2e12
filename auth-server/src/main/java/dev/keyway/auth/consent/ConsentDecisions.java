package dev.keyway.auth.consent;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.UuidParser;
import dev.keyway.auth.authorize.AuthorizationRequest;
import dev.keyway.auth.authorize.AuthorizationRequestRepository;
import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.grant.ConsentRepository;
import dev.keyway.auth.session.BrowserSession;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.auth.token.AuthorizationCodeGrant;
import dev.keyway.common.net.RedirectUris;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/** Records a subject's decision on an authorization request, and ends the request. */
@Singleton
class ConsentDecisions {
    private final AuthorizationRequestRepository requests;
    private final ConsentRepository remembered;
    private final ClientRepository clients;
    private final BrowserSessions sessions;
    private final AuthorizationCodeGrant codeGrant;
    private final Outbox outbox;
    private final Clock clock;

    ConsentDecisions(
            AuthorizationRequestRepository requests,
            ConsentRepository remembered,
            ClientRepository clients,
            BrowserSessions sessions,
            AuthorizationCodeGrant codeGrant,
            Outbox outbox,
            Clock clock) {
        this.remembered = remembered;
        this.requests = requests;
        this.clients = clients;
        this.sessions = sessions;
        this.codeGrant = codeGrant;
        this.outbox = outbox;
        this.clock = clock;
    }

    AuthorizationRequest find(String id, BrowserSession session) {
        return UuidParser.parse(id)
                .flatMap(uuid -> requests.findByIdAndSubjectAndExpiresAtAfter(
                        uuid, session.subject().id(), clock.instant()))
                .orElseThrow(ConsentDecisions::requestIsOver);
    }

    /** Those of the upstreams that the subject has allowed this client on this route, with this redirect URI. */
    List<Connection> agreed(AuthorizationRequest request, List<Connection> upstreams) {
        Set<String> ids =
                remembered.findBySubjectAndClientAndRoute(request.subject(), request.client(), request.route()).stream()
                        .filter(row -> Objects.equals(row.routeCreatedAt(), request.routeCreatedAt())
                                && RedirectUris.matchesAny(row.redirectUris(), request.redirectUri()))
                        .map(ConsentRepository.Row::upstream)
                        .collect(Collectors.toSet());
        return upstreams.stream()
                .filter(upstream -> ids.contains(upstream.upstreamId()))
                .toList();
    }

    /** Puts another request in its place, so that a form that was made for the first is void. */
    @Transactional
    void replace(AuthorizationRequest request, AuthorizationRequest successor) {
        end(request);
        requests.save(successor);
    }

    /** Remembers the upstreams that the person has just said yes to. There are none if an earlier yes is used. */
    @Transactional
    void approve(AuthorizationRequest request, List<Connection> newlyAgreed, String how, EventCause cause) {
        if (requests.approve(request.id()) == 1) {
            newlyAgreed.forEach(upstream -> remembered.remember(
                    request.subject(),
                    request.client(),
                    request.route(),
                    upstream.upstreamId(),
                    request.routeCreatedAt(),
                    RedirectUris.canonical(request.redirectUri())));
            outbox.record(
                    EventType.CONSENT_GRANTED,
                    event(request, cause).grant(request.id()).reason(how));
        }
    }

    /** Returns the client's URL with the code. The request must have been approved. */
    @Transactional
    String complete(AuthorizationRequest request, List<Connection> upstreams, BrowserSession session) {
        // The session, the consent or the client's redirect URI may have been taken away while the request waited.
        boolean signedIn = sessions.lockIfLive(session);
        List<Connection> agreed = agreed(request, upstreams);
        if (!signedIn
                || agreed.isEmpty()
                || clients.findById(request.client())
                        .filter(client -> RedirectUris.matchesAny(client.redirectUris(), request.redirectUri()))
                        .isEmpty()) {
            throw requestIsOver();
        }
        end(request);
        return request.clientRedirect().withCode(codeGrant.issue(request, agreed, session.idpSession()));
    }

    /** Returns the client's URL with the error. */
    @Transactional
    String deny(AuthorizationRequest request, EventCause cause) {
        end(request);
        remembered.deleteBySubjectAndClientAndRoute(request.subject(), request.client(), request.route());
        outbox.record(EventType.CONSENT_DENIED, event(request, cause));
        return request.clientRedirect().withError(OAuthErrors.of("access_denied", "The person denied the request."));
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        requests.deleteByExpiresAtBefore(clock.instant());
    }

    private void end(AuthorizationRequest request) {
        if (requests.end(request.id()) == 0) {
            throw requestIsOver();
        }
    }

    private static EventData.Builder event(AuthorizationRequest request, EventCause cause) {
        return EventData.by(request.subject(), cause)
                .subject(request.subject())
                .client(request.client())
                .route(request.route());
    }

    static RefusalException requestIsOver() {
        return RefusalException.badRequest(
                        "This request has been answered, has expired, or belongs to another sign-in. Start again from your MCP client.")
                .titled("This sign-in is over");
    }
}
