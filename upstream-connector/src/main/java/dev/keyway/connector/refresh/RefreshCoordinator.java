package dev.keyway.connector.refresh;

import dev.keyway.config.KeywayConfig;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.credential.CredentialMetadata;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.credential.NewCredentialWriter;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.vault.LeasedSecretUpdater;
import dev.keyway.runtime.vault.VaultRecords;
import io.micronaut.context.event.ShutdownEvent;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.scheduling.TaskExecutors;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;

/** Renews a credential once across all replicas. Callers that come meanwhile get the winner's result. */
@Singleton
public final class RefreshCoordinator {

    private record Flight(CredentialKey key, long version) {}

    private final Map<Flight, CompletableFuture<RefreshOutcome>> flights = new ConcurrentHashMap<>();
    private final LeasedSecretUpdater leased;
    private final CredentialStore credentials;
    private final CredentialLedger ledger;
    private final TokenRenewer renewer;
    private final NewCredentialWriter newCredentials;
    private final Clock clock;
    private final ExecutorService blocking;
    private final Duration patience;

    RefreshCoordinator(
            LeasedSecretUpdater leased,
            CredentialStore credentials,
            CredentialLedger ledger,
            TokenRenewer renewer,
            NewCredentialWriter newCredentials,
            Clock clock,
            @Named(TaskExecutors.BLOCKING) ExecutorService blocking,
            KeywayConfig config) {
        this.leased = leased;
        this.credentials = credentials;
        this.ledger = ledger;
        this.renewer = renewer;
        this.newCredentials = newCredentials;
        this.clock = clock;
        this.blocking = blocking;
        this.patience = config.outbound().timeout().multipliedBy(2).plusSeconds(8);
    }

    /** The refresh goes on if the caller stops waiting: the provider's reply must not be lost. */
    public RefreshOutcome renew(RenewalRequest renewal) {
        Flight flight = new Flight(renewal.key(), renewal.version());
        CompletableFuture<RefreshOutcome> outcome = flights.computeIfAbsent(
                flight, any -> CompletableFuture.supplyAsync(() -> underLease(renewal), blocking));
        var unused = outcome.whenComplete((result, failure) -> flights.remove(flight, outcome));
        return outcome.copy()
                .completeOnTimeout(
                        new RefreshOutcome.Unavailable("The refresh has not finished yet."),
                        patience.toMillis(),
                        TimeUnit.MILLISECONDS)
                .join();
    }

    /** A refresh that is cut off loses the only valid refresh token, so a stop waits for those under way. */
    @EventListener
    void drain(ShutdownEvent event) {
        CompletableFuture.allOf(flights.values().toArray(CompletableFuture<?>[]::new))
                .exceptionally(failure -> null)
                .completeOnTimeout(null, patience.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    private RefreshOutcome underLease(RenewalRequest renewal) {
        return leased.underLease(CredentialStore.name(renewal.key()), () -> needless(renewal), () -> work(renewal))
                .orElse(new RefreshOutcome.Unavailable("Another replica's refresh has not finished yet."));
    }

    private Optional<RefreshOutcome> needless(RenewalRequest renewal) {
        Optional<VaultRecords.Stored<Credential>> now = credentials.read(renewal.key());
        if (CredentialStore.versionOf(now) != renewal.version()) {
            return Optional.of(new RefreshOutcome.Settled(now));
        }
        return renewal.cause().trigger() == EventCause.Trigger.ADMIN
                ? Optional.empty()
                : ledger.backingOff(renewal.key()).map(RefreshOutcome.Unavailable::new);
    }

    private RefreshOutcome work(RenewalRequest renewal) {
        CredentialKey key = renewal.key();
        Optional<VaultRecords.Stored<Credential>> stored = credentials.read(key);
        if (CredentialStore.versionOf(stored) != renewal.version()) {
            return new RefreshOutcome.Settled(stored);
        }
        try {
            return new RefreshOutcome.Settled(renewer.next(renewal, stored.map(VaultRecords.Stored::value))
                    .map(next -> store(renewal, next))
                    .orElse(stored));
        } catch (ProviderFailure failure) {
            if (renewal.connection().settings().grant().needsPerson()) {
                failure.refreshToken()
                        .ifPresent(token -> store(
                                renewal,
                                stored.orElseThrow()
                                        .value()
                                        .withSalvagedRefreshToken(token, renewal.cause(), clock.instant())));
            }
            ledger.refreshFailed(key, failure, renewal.cause());
            return new RefreshOutcome.Unavailable(failure.getMessage());
        }
    }

    /** If the credential was deleted meanwhile, nobody else knows of the new tokens, so they are revoked here. */
    private Optional<VaultRecords.Stored<Credential>> store(RenewalRequest renewal, Credential next) {
        Optional<VaultRecords.Stored<Credential>> now = LeasedSecretUpdater.withRetries(
                CredentialStore.name(renewal.key()),
                () -> credentials.compareAndSwap(renewal.key(), renewal.version(), next));
        if (next.held() != null
                && now.filter(found -> found.value().facts().change().kind() != CredentialMetadata.Kind.DELETED)
                        .isEmpty()) {
            newCredentials.discard(renewal.connection(), next);
        } else if (next.held() != null
                && renewal.version() == VaultClient.ABSENT
                && !newCredentials.keepIfOwnerRemains(renewal.connection(), renewal.key(), next, renewal.cause())) {
            return Optional.empty();
        }
        return now;
    }
}
