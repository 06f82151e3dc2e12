package dev.keyway.testkit.service;

import dev.keyway.contracts.vault.DataKeyStatus;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import io.micronaut.core.annotation.Nullable;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** Stands in for the token-vault, with its versions, expiry and leases. It has no keys. */
public final class InMemoryVault implements VaultClient {
    private record Stored(Versioned secret, @Nullable Instant expiresAt) {}

    private record Held(UUID holder, Instant until) {}

    private final Map<SecretName, Stored> secrets = new HashMap<>();
    private final Map<SecretName, Held> leases = new HashMap<>();
    private final Clock clock;
    private long version;

    InMemoryVault(Clock clock) {
        this.clock = clock;
    }

    public synchronized List<String> paths() {
        return secrets.keySet().stream().map(SecretName::path).toList();
    }

    @Override
    public synchronized Versioned read(SecretName name) {
        Stored stored = secrets.get(name);
        return stored == null
                        || (stored.expiresAt() != null && !stored.expiresAt().isAfter(clock.instant()))
                ? new Versioned(null, ABSENT)
                : stored.secret();
    }

    @Override
    public synchronized Written write(Write write) {
        long current = read(write.name()).version();
        Long expected = write.expectedVersion();
        if (expected != null && expected != current) {
            return new Written(false, current);
        }
        secrets.put(write.name(), new Stored(new Versioned(write.value(), ++version), write.expiresAt()));
        return new Written(true, version);
    }

    @Override
    public synchronized Outcome delete(SecretName name) {
        return new Outcome(secrets.remove(name) != null);
    }

    @Override
    public synchronized Outcome acquire(Lease lease) {
        Instant now = clock.instant();
        Held held = leases.get(lease.name());
        boolean free = held == null
                || held.holder().equals(lease.holder())
                || !held.until().isAfter(now);
        if (free) {
            leases.put(lease.name(), new Held(lease.holder(), now.plusMillis(lease.millis())));
        }
        return new Outcome(free);
    }

    @Override
    public synchronized Outcome release(Lease lease) {
        Held held = leases.get(lease.name());
        return new Outcome(held != null && held.holder().equals(lease.holder()) && leases.remove(lease.name(), held));
    }

    @Override
    public DataKeyStatus keys() {
        throw new UnsupportedOperationException("The stand-in for the vault has no keys");
    }

    @Override
    public DataKeyStatus rotate() {
        return keys();
    }

    @Override
    public DataKeyStatus retire(int id) {
        return keys();
    }
}
