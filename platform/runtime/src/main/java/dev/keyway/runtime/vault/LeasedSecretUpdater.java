package dev.keyway.runtime.vault;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import io.micronaut.http.client.exceptions.HttpClientException;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Replaces a secret whose old value may be used only once, safely against every other replica: take the lease, look
 * again, do the work, store by compare-and-swap. Providers that rotate refresh tokens answer a second use by revoking.
 */
@Singleton
public final class LeasedSecretUpdater {
    private static final Logger LOG = LoggerFactory.getLogger(LeasedSecretUpdater.class);

    /** Until the work begins, a holder that dies can be replaced at once. */
    private static final Duration SHORT_LEASE = Duration.ofSeconds(5);

    private static final Duration POLL = Duration.ofMillis(100);

    private final VaultClient vault;
    private final Duration patience;
    private final Duration longLease;

    LeasedSecretUpdater(VaultClient vault, KeywayConfig config) {
        this.vault = vault;
        this.patience = config.outbound().timeout().plus(SHORT_LEASE).plusSeconds(1);
        this.longLease = config.outbound().timeout().multipliedBy(3).plusSeconds(30);
    }

    /**
     * Returns what {@code settled} finds, as soon as it finds something; else does the work, under the lease.
     * Empty if another holder took too long.
     */
    public <T> Optional<T> underLease(SecretName name, Supplier<Optional<T>> settled, Supplier<T> work) {
        UUID holder = UUID.randomUUID();
        long deadline = System.nanoTime() + patience.toNanos();
        do {
            boolean held = acquire(name, holder, SHORT_LEASE);
            try {
                Optional<T> found = settled.get();
                if (found.isPresent()) {
                    return found;
                }
                // The short lease may have run out and been another's meanwhile, so the last look is under the long
                // one.
                if (held && acquire(name, holder, longLease)) {
                    return Optional.of(settled.get().orElseGet(work));
                }
            } finally {
                if (held) {
                    release(name, holder);
                }
            }
        } while (pause() && System.nanoTime() - deadline < 0);
        return Optional.empty();
    }

    /** For a write of the only valid refresh token: it is tried for as long as the vault is away. */
    public static <T> T withRetries(SecretName name, Supplier<T> write) {
        for (int attempt = 0; ; attempt++) {
            try {
                return write.get();
            } catch (RuntimeException e) {
                if (attempt == 0) {
                    LOG.warn(
                            "Holding the new value of {} until it can be stored: {}",
                            name.path(),
                            ExceptionCauses.summary(e));
                }
                if (!pause()) {
                    throw e;
                }
            }
        }
    }

    private static boolean pause() {
        LockSupport.parkNanos(POLL.toNanos());
        return !Thread.currentThread().isInterrupted();
    }

    private boolean acquire(SecretName name, UUID holder, Duration length) {
        return vault.acquire(new VaultClient.Lease(name, holder, length.toMillis()))
                .done();
    }

    private void release(SecretName name, UUID holder) {
        try {
            vault.release(new VaultClient.Lease(name, holder, 0));
        } catch (HttpClientException e) {
            LOG.debug("The lease on {} is left to run out", name.path(), e);
        }
    }
}
