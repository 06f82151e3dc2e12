package dev.keyway.runtime.vault;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.Optional;

/** Keeps records in the vault, as JSON. */
@Singleton
public final class VaultRecords {
    /** A record and the version that it was stored as. */
    public record Stored<T>(T value, long version) {}

    private final VaultClient vault;
    private final JsonCodec json;

    VaultRecords(VaultClient vault, JsonCodec json) {
        this.vault = vault;
        this.json = json;
    }

    public <T> Optional<Stored<T>> read(SecretName name, Class<T> type) {
        VaultClient.Versioned found = vault.read(name);
        return Optional.ofNullable(found.value())
                .map(value -> new Stored<>(json.read(value.reveal(), type), found.version()));
    }

    /** Reads a secret that is needed once, and deletes it. */
    public <T> Optional<T> take(SecretName name, Class<T> type) {
        Optional<T> value = read(name, type).map(Stored::value);
        delete(name);
        return value;
    }

    /** Replaces whatever is there, and returns the new version. */
    public long write(SecretName name, Object value, @Nullable Instant expiresAt) {
        return vault.write(new VaultClient.Write(name, new Secret(json.text(value)), null, expiresAt))
                .version();
    }

    /** Stores the value only if the version is still the expected one. */
    public <T> Optional<Stored<T>> compareAndSwap(SecretName name, long expectedVersion, T value) {
        VaultClient.Written written =
                vault.write(new VaultClient.Write(name, new Secret(json.text(value)), expectedVersion, null));
        return written.stored() ? Optional.of(new Stored<>(value, written.version())) : Optional.empty();
    }

    public boolean delete(SecretName name) {
        return vault.delete(name).done();
    }
}
