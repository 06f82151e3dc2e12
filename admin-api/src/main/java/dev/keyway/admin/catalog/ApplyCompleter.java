package dev.keyway.admin.catalog;

import dev.keyway.contracts.auth.ClientBatch;
import dev.keyway.contracts.auth.ClientBatchClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import io.micronaut.transaction.TransactionOperations;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;

/**
 * Carries out what a committed apply leaves to other services: its secrets and its clients. Each step may be repeated.
 * A later edit of a connection or client runs these steps first, so that it is never overwritten by them.
 */
@Singleton
final class ApplyCompleter implements AutoCloseable {
    private static final Duration BETWEEN_ROUNDS = Duration.ofSeconds(5);

    private final ConnectionRepository connections;
    private final PendingClientsRepository pendingClients;
    private final ConnectorAdminClient connector;
    private final ClientBatchClient authServer;
    private final TransactionOperations<Connection> transactions;
    private final Outbox outbox;
    private final JsonCodec json;
    private final BackgroundWorker worker = new BackgroundWorker("Completing an apply", () -> {
        complete();
        return BETWEEN_ROUNDS;
    });

    ApplyCompleter(
            ConnectionRepository connections,
            PendingClientsRepository pendingClients,
            ConnectorAdminClient connector,
            ClientBatchClient authServer,
            TransactionOperations<Connection> transactions,
            Outbox outbox,
            JsonCodec json) {
        this.connections = connections;
        this.pendingClients = pendingClients;
        this.connector = connector;
        this.authServer = authServer;
        this.transactions = transactions;
        this.outbox = outbox;
        this.json = json;
    }

    @EventListener
    void start(ServerStartupEvent event) {
        worker.start();
    }

    /** Within the apply's transaction. */
    void owe(ClientBatch batch) {
        pendingClients.add(json.text(batch));
    }

    /** Outside a transaction. If it throws, the rest is done in the background. */
    void complete() {
        try {
            if (!pendingClients.oldestFirst().isEmpty()) {
                inTurn(this::deliverClients);
            }
        } finally {
            if (!connections.withStagedSecrets().isEmpty()) {
                inTurn(this::promoteSecrets);
            }
        }
    }

    /** Call it with the catalog's turn. */
    void promoteSecrets() {
        for (ConnectionRepository.Row row : connections.withStagedSecrets()) {
            connector.promoteSecrets(row.name(), row.revision());
            // With another revision, proxies drop whatever they have fetched since the commit.
            connections.markPromoted(row.name());
            outbox.invalidate(CacheInvalidation.Kind.CATALOG, List.of());
        }
    }

    /** Call it with the catalog's turn. */
    void deliverClients() {
        for (PendingClientsRepository.Row row : pendingClients.oldestFirst()) {
            authServer.apply(json.read(row.batch(), ClientBatch.class));
            pendingClients.deleteById(row.id());
        }
    }

    private void inTurn(Runnable step) {
        transactions.executeWrite(transaction -> {
            connections.takeTurn();
            step.run();
            return true;
        });
    }

    @PreDestroy
    @Override
    public void close() {
        worker.close();
    }
}
