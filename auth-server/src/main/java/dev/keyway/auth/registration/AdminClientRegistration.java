package dev.keyway.auth.registration;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.grant.AccessRevoker;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.auth.WorkloadIdentity;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.context.event.StartupEvent;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.runtime.event.annotation.EventListener;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** The clients that an admin registers, through the API or in keyway.yaml. */
@Singleton
public class AdminClientRegistration {
    private final ClientRepository rows;
    private final AccessRevoker revoker;
    private final Outbox outbox;
    private final KeywayConfig config;
    private final Clock clock;
    private final JsonCodec json;

    AdminClientRegistration(
            ClientRepository rows,
            AccessRevoker revoker,
            Outbox outbox,
            KeywayConfig config,
            Clock clock,
            JsonCodec json) {
        this.json = json;
        this.rows = rows;
        this.revoker = revoker;
        this.outbox = outbox;
        this.config = config;
        this.clock = clock;
    }

    /** The file wins over a client of the same id from the API. */
    @EventListener
    @Transactional
    void applyFile(StartupEvent event) {
        EventCause cause = EventCause.background().withTrigger(EventCause.Trigger.ADMIN);
        config.clients().forEach(entry -> put(entry, RegisteredClient.Source.FILE, "keyway.yaml", cause));
        rows.findBySource(RegisteredClient.Source.FILE).stream()
                .filter(client -> config.clients().stream()
                        .noneMatch(entry -> entry.clientId().equals(client.id())))
                .forEach(client -> remove(client, "keyway.yaml", cause));
    }

    @Transactional
    public AuthAdminClient.ShownClient add(ClientEntry entry, EventCause cause) {
        // An admin's entry replaces the copy of a metadata document with that URL.
        if (rows.findById(entry.clientId())
                .filter(known -> known.source() != RegisteredClient.Source.CIMD)
                .isPresent()) {
            throw RefusalException.conflict(
                    "A client with the id \"" + entry.clientId() + "\" exists. Change that one, or choose another id.");
        }
        return put(entry, RegisteredClient.Source.API, cause.actor(), cause);
    }

    @Transactional
    public AuthAdminClient.ShownClient change(ClientEntry entry, EventCause cause) {
        if (rows.findById(entry.clientId())
                .filter(client -> client.source() == RegisteredClient.Source.API)
                .isEmpty()) {
            throw RefusalException.conflict("Only a client that was added through this API can be changed here.");
        }
        return put(entry, RegisteredClient.Source.API, cause.actor(), cause);
    }

    @Transactional
    public boolean delete(String id, EventCause cause) {
        Optional<RegisteredClient> client = rows.findById(id);
        if (client.filter(found -> found.source() == RegisteredClient.Source.FILE)
                .isPresent()) {
            throw RefusalException.conflict(
                    "This client comes from keyway.yaml, and is read-only here. Remove it from the file.");
        }
        client.ifPresent(found -> remove(found, cause.actor(), cause));
        return client.isPresent();
    }

    public AuthAdminClient.ShownClient shown(RegisteredClient client, @Nullable Secret madeNow) {
        return new AuthAdminClient.ShownClient(
                client.id(),
                madeNow == null ? null : madeNow.reveal(),
                client.name(),
                client.redirectUris(),
                client.grantTypes(),
                client.authMethod().word(),
                client.jwksUri(),
                client.routes().isEmpty() ? null : client.routes(),
                client.groups(),
                client.dpopBound(),
                client.pkceOptional() ? "optional" : "required",
                client.workload() == null ? null : json.read(client.workload(), WorkloadIdentity.class),
                client.source().word(),
                client.createdAt());
    }

    private AuthAdminClient.ShownClient put(
            ClientEntry entry, RegisteredClient.Source source, String actor, EventCause cause) {
        boolean isNew = rows.reserve(entry.clientId(), clock.instant()) == 1;
        RegisteredClient old = rows.lock(entry.clientId()).orElseThrow();
        Secret made = entry.authMethod().usesSecret() && entry.clientSecret() == null && old.secretHash() == null
                ? Secret.random("kw_cs_")
                : null;
        String secretHash = Optional.ofNullable(made != null ? made : entry.clientSecret())
                .map(Secret::hash)
                .orElse(old.secretHash());
        RegisteredClient client = new RegisteredClient(
                entry.clientId(),
                source,
                entry.clientName(),
                entry.redirectUris(),
                entry.grantTypes(),
                entry.authMethod(),
                entry.authMethod().usesSecret() ? secretHash : null,
                Objects.toString(entry.jwksUri(), null),
                null,
                entry.routes(),
                entry.groups(),
                entry.dpopBoundAccessTokens(),
                entry.pkceOptional(),
                entry.workload() == null ? null : json.text(entry.workload()),
                old.createdAt(),
                null,
                null);
        if (!client.equals(old)) {
            rows.update(client);
            revoker.clientChanged(client, actor, cause);
            List<EventData.Change> changes = new ArrayList<>(
                    EditDiff.between(json, isNew ? null : json.text(shown(old, null)), json.text(shown(client, null))));
            if (!Objects.equals(old.secretHash(), client.secretHash())) {
                changes.add(EditDiff.secret("client_secret", old.secretHash() != null, client.secretHash() != null));
            }
            outbox.record(
                    isNew ? EventType.CLIENT_REGISTERED : EventType.CLIENT_CHANGED,
                    EventData.by(actor, cause)
                            .client(client.id())
                            .reason(source.word())
                            .detail(client.name())
                            .changes(changes));
        }
        return shown(client, made);
    }

    private void remove(RegisteredClient client, String actor, EventCause cause) {
        revoker.revokeAllOf(client, "client_deleted", actor, cause);
        rows.deleteById(client.id());
        outbox.record(
                EventType.CLIENT_DELETED,
                EventData.by(actor, cause)
                        .client(client.id())
                        .detail(client.name())
                        .changes(EditDiff.between(json, json.text(shown(client, null)), null)));
    }
}
