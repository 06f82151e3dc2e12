package dev.keyway.auth.registration;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.grant.AccessRevoker;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientBatch;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.auth.WorkloadIdentity;
import dev.keyway.contracts.event.EntryChange;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.fileversion.FileVersionLog;
import dev.keyway.database.outbox.EditDiff;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.launch.FileChange;
import dev.keyway.runtime.launch.LiveSettings;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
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
    private static final String FILE = "keyway.yaml";

    private final ClientRepository rows;
    private final AccessRevoker revoker;
    private final Outbox outbox;
    private final FileVersionLog versions;
    private final Clock clock;
    private final JsonCodec json;

    AdminClientRegistration(
            ClientRepository rows,
            AccessRevoker revoker,
            Outbox outbox,
            FileVersionLog versions,
            Clock clock,
            JsonCodec json) {
        this.json = json;
        this.rows = rows;
        this.revoker = revoker;
        this.outbox = outbox;
        this.versions = versions;
        this.clock = clock;
    }

    /** The file wins over a client of the same id from the API. Returns false if another replica has overtaken it. */
    @Transactional
    boolean applyFile(FileChange change) {
        LiveSettings file = change.next();
        FileVersionLog.Standing standing = versions.claim(change.before(), file);
        if (standing == FileVersionLog.Standing.OVERTAKEN) {
            return false;
        }
        EventCause cause = EventCause.background().withTrigger(EventCause.Trigger.ADMIN);
        for (ClientEntry entry : file.clients()) {
            ClientBatch.Item item = ClientBatch.Item.of(entry);
            put(
                    keepsSecret(entry, change, standing) ? new ClientBatch.Item(item.entry(), null) : item,
                    RegisteredClient.Source.FILE,
                    FILE,
                    cause);
        }
        List<String> adopted = rows.adopted();
        for (RegisteredClient client : rows.findBySource(RegisteredClient.Source.FILE)) {
            if (entryOf(client.id(), file).isPresent()) {
                continue;
            }
            if (adopted.contains(client.id())) {
                rows.release(client.id());
                recordChange(client, EntryChange.RELEASED, FILE, cause);
            } else {
                remove(client, FILE, cause);
            }
        }
        return true;
    }

    /** Whether this process has read no new secret for it. If the client is new here, the replica that stored this version has. */
    private boolean keepsSecret(ClientEntry entry, FileChange change, FileVersionLog.Standing standing) {
        return change.baseline()
                        .map(earlier -> entryOf(entry.clientId(), earlier)
                                .map(old -> Objects.equals(old.clientSecret(), entry.clientSecret()))
                                .orElse(standing == FileVersionLog.Standing.CURRENT))
                        .orElse(false)
                && rows.lock(entry.clientId())
                        .filter(stored -> stored.source() == RegisteredClient.Source.FILE)
                        .map(RegisteredClient::secretHash)
                        .isPresent();
    }

    private static Optional<ClientEntry> entryOf(String id, LiveSettings file) {
        return file.clients().stream()
                .filter(entry -> entry.clientId().equals(id))
                .findFirst();
    }

    /** For a change of who manages the client, which ends none of its tokens. */
    void recordChange(RegisteredClient client, EventData.Change change, String actor, EventCause cause) {
        outbox.record(
                EventType.CLIENT_CHANGED,
                EventData.by(actor, cause)
                        .client(client.id())
                        .reason(client.source().word())
                        .detail(client.name())
                        .changes(List.of(change)));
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
        return putFromApi(entry, cause);
    }

    @Transactional
    public AuthAdminClient.ShownClient change(ClientEntry entry, EventCause cause) {
        if (rows.findById(entry.clientId())
                .filter(client -> client.source() == RegisteredClient.Source.API)
                .isEmpty()) {
            throw RefusalException.conflict("Only a client that was added through this API can be changed here.");
        }
        return putFromApi(entry, cause);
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

    /** Makes a secret for a client that needs one and has none. */
    private AuthAdminClient.ShownClient putFromApi(ClientEntry entry, EventCause cause) {
        Secret made = entry.authMethod().usesSecret()
                        && entry.clientSecret() == null
                        && rows.lock(entry.clientId())
                                .map(RegisteredClient::secretHash)
                                .isEmpty()
                ? Secret.random("kw_cs_")
                : null;
        ClientBatch.Item item = made == null ? ClientBatch.Item.of(entry) : new ClientBatch.Item(entry, made.hash());
        return shown(put(item, RegisteredClient.Source.API, cause.actor(), cause), made);
    }

    /** Within the caller's transaction. */
    RegisteredClient put(ClientBatch.Item item, RegisteredClient.Source source, String actor, EventCause cause) {
        boolean isNew = rows.reserve(item.entry().clientId(), clock.instant()) == 1;
        RegisteredClient old = rows.lock(item.entry().clientId()).orElseThrow();
        RegisteredClient client = registered(item, source, Optional.of(old));
        if (!client.equals(old)) {
            rows.update(client);
            revoker.clientChanged(client, actor, cause);
            outbox.record(
                    isNew ? EventType.CLIENT_REGISTERED : EventType.CLIENT_CHANGED,
                    EventData.by(actor, cause)
                            .client(client.id())
                            .reason(source.word())
                            .detail(client.name())
                            .changes(changes(Optional.of(old).filter(any -> !isNew), client)));
        }
        return client;
    }

    /** The keys in which the item differs from the client that is stored. */
    List<EventData.Change> changes(Optional<RegisteredClient> old, ClientBatch.Item item) {
        RegisteredClient.Source source = old.map(RegisteredClient::source).orElse(RegisteredClient.Source.API);
        return changes(old, registered(item, source, old)).stream()
                .filter(change -> !List.of("client_id", "source", "created_at").contains(change.key()))
                .toList();
    }

    private List<EventData.Change> changes(Optional<RegisteredClient> old, RegisteredClient client) {
        List<EventData.Change> changes = new ArrayList<>(EditDiff.between(
                json, old.map(before -> json.text(shown(before, null))).orElse(null), json.text(shown(client, null))));
        String oldHash = old.map(RegisteredClient::secretHash).orElse(null);
        if (!Objects.equals(oldHash, client.secretHash())) {
            changes.add(EditDiff.secret("client_secret", oldHash != null, client.secretHash() != null));
        }
        return changes;
    }

    private RegisteredClient registered(
            ClientBatch.Item item, RegisteredClient.Source source, Optional<RegisteredClient> old) {
        ClientEntry entry = item.entry();
        return new RegisteredClient(
                entry.clientId(),
                source,
                entry.clientName(),
                entry.redirectUris(),
                entry.grantTypes(),
                entry.authMethod(),
                Optional.ofNullable(item.secretHash())
                        .or(() -> old.map(RegisteredClient::secretHash))
                        .filter(any -> entry.authMethod().usesSecret())
                        .orElse(null),
                Objects.toString(entry.jwksUri(), null),
                null,
                entry.routes(),
                entry.groups(),
                entry.dpopBoundAccessTokens(),
                entry.pkceOptional(),
                entry.workload() == null ? null : json.text(entry.workload()),
                old.map(RegisteredClient::createdAt).orElseGet(clock::instant),
                null,
                null);
    }

    void remove(RegisteredClient client, String actor, EventCause cause) {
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
