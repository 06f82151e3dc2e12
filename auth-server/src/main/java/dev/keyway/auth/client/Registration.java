package dev.keyway.auth.client;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.token.Endings;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.config.ClientPolicy;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.outbox.Outbox;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import io.micronaut.scheduling.annotation.Scheduled;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.util.List;
import java.util.UUID;

/** Dynamic client registration (RFC 7591). */
@Singleton
public class Registration {
    /** RFC 7591 §3.2.1. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Registered(
            String clientId,
            long clientIdIssuedAt,
            @Nullable String clientSecret,
            @Nullable Long clientSecretExpiresAt,
            String clientName,
            List<String> redirectUris,
            String tokenEndpointAuthMethod,
            @Nullable String jwksUri,
            List<String> grantTypes,
            List<String> responseTypes,
            String scope,
            boolean dpopBoundAccessTokens) {
        @Override
        public String toString() {
            return "Registered " + clientId;
        }
    }

    private final ClientRows clients;
    private final ClientPolicy policy;
    private final Endings endings;
    private final Outbox outbox;
    private final Json json;
    private final Clock clock;

    Registration(ClientRows clients, KeywayConfig config, Endings endings, Outbox outbox, Json json, Clock clock) {
        this.clients = clients;
        this.policy = config.clientPolicy();
        this.endings = endings;
        this.outbox = outbox;
        this.json = json;
        this.clock = clock;
    }

    @Transactional
    Registered register(Fields metadata, Cause cause) {
        if (!policy.dcr()) {
            throw new Refusal(
                    HttpStatus.FORBIDDEN,
                    "access_denied",
                    "Dynamic registration is turned off here (oauth.dcr). Ask an administrator for a client id.");
        }
        Secret secret = Secret.random("kw_cs_");
        Client client = SelfDescription.read(
                UUID.randomUUID().toString(), Client.Source.DCR, metadata, secret, json, clock.instant());
        client.redirectUris().stream()
                .filter(uri -> !policy.allows(uri))
                .findFirst()
                .ifPresent(uri -> {
                    throw OAuthErrors.of(
                            "invalid_redirect_uri",
                            "The redirect URI " + Texts.line(uri, 100)
                                    + " is not at a host that oauth.allowed_hosts lists.");
                });
        store(client, cause);
        boolean hasSecret = client.secretHash() != null;
        return new Registered(
                client.id(),
                client.createdAt().getEpochSecond(),
                hasSecret ? secret.reveal() : null,
                hasSecret ? 0L : null,
                client.name(),
                client.redirectUris(),
                client.authMethod().word(),
                client.jwksUri(),
                client.grantTypes(),
                List.of("code"),
                Route.SCOPE,
                client.dpopBound());
    }

    /** Stores a client that described itself. The first time, that is an event. */
    @Transactional
    void store(Client client, Cause cause) {
        if (clients.reserve(client.id(), client.createdAt()) == 1) {
            outbox.record(
                    EventType.CLIENT_REGISTERED,
                    EventData.by(EventData.ANONYMOUS, cause)
                            .client(client.id())
                            .reason(client.source().word())
                            .detail(client.name()));
        }
        clients.update(client);
        if (client.dpopBound()) {
            endings.endBearerTokens(client);
        }
    }

    /** A client that anyone has ever approved is kept: its owner may come back after years. */
    @Scheduled(initialDelay = "1m", fixedDelay = "1h")
    public void sweep() {
        clients.deleteUnusedFrom(clock.instant().minus(policy.unusedTtl()));
    }
}
