package dev.keyway.auth.consent;

import dev.keyway.auth.Ids;
import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.authorize.AuthorizationRequest;
import dev.keyway.auth.authorize.AuthorizationRequests;
import dev.keyway.auth.client.ClientRows;
import dev.keyway.auth.session.Session;
import dev.keyway.auth.session.Sessions;
import dev.keyway.auth.token.Codes;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.net.RedirectUris;
import dev.keyway.runtime.outbox.Outbox;
import dev.keyway.runtime.web.Refusal;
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
class Consents {
    private final AuthorizationRequests requests;
    private final ConsentRows remembered;
    private final ClientRows clients;
    private final Sessions sessions;
    private final Codes codes;
    private final Outbox outbox;
    private final Clock clock;

    Consents(
            AuthorizationRequests requests,
            ConsentRows remembered,
            ClientRows clients,
            Sessions sessions,
            Codes codes,
            Outbox outbox,
            Clock clock) {
        this.remembered = remembered;
        this.requests = requests;
        this.clients = clients;
        this.sessions = sessions;
        this.codes = codes;
        this.outbox = outbox;
        this.clock = clock;
    }

    AuthorizationRequest find(String id, Session session) {
        return Ids.parse(id)
                .flatMap(uuid -> requests.findByIdAndSubjectAndExpiresAtAfter(
                        uuid, session.subject().id(), clock.instant()))
                .orElseThrow(Consents::over);
    }

    /** Those of the upstreams that the subject has allowed this client on this route, with this redirect URI. */
    List<Connection> agreed(AuthorizationRequest request, List<Connection> upstreams) {
        Set<String> ids =
                remembered.findBySubjectAndClientAndRoute(request.subject(), request.client(), request.route()).stream()
                        .filter(row -> Objects.equals(row.routeCreatedAt(), request.routeCreatedAt())
                                && RedirectUris.matchesAny(row.redirectUris(), request.redirectUri()))
                        .map(ConsentRows.Row::upstream)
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
    void approve(AuthorizationRequest request, List<Connection> newlyAgreed, String how, Cause cause) {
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
    String complete(AuthorizationRequest request, List<Connection> upstreams, Session session) {
        // The session, the consent or the client's redirect URI may have been taken away while the request waited.
        boolean signedIn = sessions.lockIfLive(session);
        List<Connection> agreed = agreed(request, upstreams);
        if (!signedIn
                || agreed.isEmpty()
                || clients.findById(request.client())
                        .filter(client -> RedirectUris.matchesAny(client.redirectUris(), request.redirectUri()))
                        .isEmpty()) {
            throw over();
        }
        end(request);
        return request.back().withCode(codes.issue(request, agreed, session.idpSession()));
    }

    /** Returns the client's URL with the error. */
    @Transactional
    String deny(AuthorizationRequest request, Cause cause) {
        end(request);
        remembered.deleteBySubjectAndClientAndRoute(request.subject(), request.client(), request.route());
        outbox.record(EventType.CONSENT_DENIED, event(request, cause));
        return request.back().withError(OAuthErrors.of("access_denied", "The person denied the request."));
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        requests.deleteByExpiresAtBefore(clock.instant());
    }

    private void end(AuthorizationRequest request) {
        if (requests.end(request.id()) == 0) {
            throw over();
        }
    }

    private static EventData.Builder event(AuthorizationRequest request, Cause cause) {
        return EventData.by(request.subject(), cause)
                .subject(request.subject())
                .client(request.client())
                .route(request.route());
    }

    static Refusal over() {
        return Refusal.badRequest(
                "This request has been answered, has expired, or belongs to another sign-in. Start again from your MCP client.");
    }
}
