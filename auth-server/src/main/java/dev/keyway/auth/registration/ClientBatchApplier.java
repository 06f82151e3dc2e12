package dev.keyway.auth.registration;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.contracts.auth.ClientBatch;
import dev.keyway.contracts.event.EntryChange;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The clients' part of {@code keyway apply}: planned before the admin-api commits, and carried out after. */
@Singleton
public class ClientBatchApplier {
    private static final Logger LOG = LoggerFactory.getLogger(ClientBatchApplier.class);
    private static final String KIND = "client";

    private final ClientRepository rows;
    private final AdminClientRegistration registration;

    ClientBatchApplier(ClientRepository rows, AdminClientRegistration registration) {
        this.rows = rows;
        this.registration = registration;
    }

    /** Changes nothing. Refuses a batch that could not be applied in full. */
    public List<EntryChange> plan(ClientBatch batch) {
        List<EntryChange> plan = new ArrayList<>();
        for (ClientBatch.Item item : batch.clients()) {
            Optional<RegisteredClient> old = existing(item);
            obstacle(item, old).ifPresent(why -> {
                throw RefusalException.conflict(why);
            });
            List<EventData.Change> keys = registration.changes(old, item);
            if (!keys.isEmpty()) {
                plan.add(new EntryChange(
                        KIND,
                        item.entry().clientId(),
                        old.isEmpty() ? EntryChange.Action.CREATE : EntryChange.Action.UPDATE,
                        keys));
            }
        }
        adoptions(batch)
                .forEach((client, adopted) -> plan.add(new EntryChange(
                        KIND, client.id(), EntryChange.Action.UPDATE, List.of(EntryChange.adopted(adopted)))));
        List<RegisteredClient> pruned = pruned(batch);
        pruned.forEach(client -> plan.add(new EntryChange(KIND, client.id(), EntryChange.Action.DELETE, List.of())));
        requireRoutes(batch, pruned);
        return plan;
    }

    /** It may be repeated. It must not be refused, so it passes over a client that keyway.yaml has taken since the plan. */
    @Transactional
    public void apply(ClientBatch batch) {
        String actor = batch.cause().actor();
        for (ClientBatch.Item item : batch.clients()) {
            Optional<RegisteredClient> old = rows.lock(item.entry().clientId()).filter(ClientBatchApplier::isKept);
            Optional<String> obstacle = obstacle(item, old);
            if (obstacle.isPresent()) {
                LOG.warn("An apply leaves out a client that has changed since it was checked. {}", obstacle.get());
            } else if (!registration.changes(old, item).isEmpty()) {
                registration.put(item, RegisteredClient.Source.API, actor, batch.cause());
                if (old.isEmpty()) {
                    rows.markApplied(item.entry().clientId(), true);
                }
            }
        }
        adoptions(batch).forEach((client, adopted) -> {
            rows.markApplied(client.id(), adopted);
            registration.recordChange(client, EntryChange.adopted(adopted), actor, batch.cause());
        });
        pruned(batch).forEach(client -> registration.remove(client, actor, batch.cause()));
    }

    /** The clients of keyway.yaml that the batch adopts (true), or that its prune gives up (false). */
    private Map<RegisteredClient, Boolean> adoptions(ClientBatch batch) {
        Set<String> given = idsOf(batch);
        List<String> adopted = rows.adopted();
        Map<RegisteredClient, Boolean> changes = new TreeMap<>(Comparator.comparing(RegisteredClient::id));
        for (RegisteredClient client : rows.findBySource(RegisteredClient.Source.FILE)) {
            boolean wanted = given.contains(client.id());
            if (wanted != adopted.contains(client.id()) && (wanted ? batch.adopt() : batch.prune())) {
                changes.put(client, wanted);
            }
        }
        return changes;
    }

    private Optional<RegisteredClient> existing(ClientBatch.Item item) {
        return rows.findById(item.entry().clientId()).filter(ClientBatchApplier::isKept);
    }

    /** An admin's entry replaces the copy of a metadata document with that URL. */
    private static boolean isKept(RegisteredClient client) {
        return client.source() != RegisteredClient.Source.CIMD;
    }

    private Optional<String> obstacle(ClientBatch.Item item, Optional<RegisteredClient> old) {
        String client = "The client \"" + item.entry().clientId() + "\"";
        if (old.filter(known -> !known.isFromAnAdmin()).isPresent()) {
            return Optional.of(client + " exists, and no admin registered it. Choose another id.");
        }
        if (old.filter(known -> known.source() == RegisteredClient.Source.FILE).isPresent()
                && !registration.changes(old, item).isEmpty()) {
            return Optional.of(client + " comes from keyway.yaml, and differs from it. Change it there.");
        }
        if (item.entry().authMethod().usesSecret()
                && item.secretHash() == null
                && old.map(RegisteredClient::secretHash).isEmpty()) {
            return Optional.of(client
                    + " needs a client_secret, because apply shows no secret. Make one with: openssl rand -hex 32");
        }
        return Optional.empty();
    }

    private List<RegisteredClient> pruned(ClientBatch batch) {
        Set<String> given = idsOf(batch);
        return batch.prune()
                ? rows.applied().stream()
                        .filter(client -> !given.contains(client.id()))
                        .toList()
                : List.of();
    }

    private void requireRoutes(ClientBatch batch, List<RegisteredClient> pruned) {
        Set<String> given = idsOf(batch);
        for (String slug : batch.removedRoutes()) {
            List<String> users = new ArrayList<>();
            batch.clients().stream()
                    .filter(item -> item.entry().routes().contains(slug))
                    .forEach(item -> users.add(item.entry().clientId()));
            rows.fromAdmins().stream()
                    .filter(client ->
                            client.routes().contains(slug) && !given.contains(client.id()) && !pruned.contains(client))
                    .forEach(client -> users.add(client.id()));
            if (!users.isEmpty()) {
                throw RefusalException.conflict(
                        "The route " + slug + " cannot be pruned, because these clients name it: "
                                + String.join(", ", users) + ". Keep it, or change them.");
            }
        }
    }

    private static Set<String> idsOf(ClientBatch batch) {
        return batch.clients().stream().map(item -> item.entry().clientId()).collect(Collectors.toSet());
    }
}
