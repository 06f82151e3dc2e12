package dev.keyway.auth.approval;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.vault.VaultRecords;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** What approvals keep in the vault: the arguments that wait, and the key of their hashes. */
@Singleton
final class ApprovalSecrets {
    private static final SecretName HASH_KEY = new SecretName(SecretName.IDENTITY, "approval-hash-key");
    private static final String HMAC = "HmacSHA256";

    private final VaultRecords vault;
    private volatile @Nullable Secret key;

    ApprovalSecrets(VaultRecords vault) {
        this.vault = vault;
    }

    /** The vault deletes them by itself at that time. */
    void keepArguments(UUID approval, Secret arguments, Instant until) {
        vault.write(name(approval), arguments, until);
    }

    Optional<Secret> arguments(UUID approval) {
        return vault.read(name(approval), Secret.class).map(VaultRecords.Stored::value);
    }

    void deleteArguments(UUID approval) {
        vault.delete(name(approval));
    }

    String hash(List<String> parts) {
        try {
            Mac mac = Mac.getInstance(HMAC);
            mac.init(new SecretKeySpec(key().reveal().getBytes(UTF_8), HMAC));
            parts.forEach(part -> mac.update((part.length() + ":" + part).getBytes(UTF_8)));
            return HexFormat.of().formatHex(mac.doFinal());
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JVM must have " + HMAC, e);
        }
    }

    /** Of two replicas that make one at once, the first wins. */
    private Secret key() {
        Secret known = key;
        if (known == null) {
            known = vault.read(HASH_KEY, Secret.class)
                    .or(() -> vault.compareAndSwap(HASH_KEY, VaultClient.ABSENT, Secret.random("")))
                    .or(() -> vault.read(HASH_KEY, Secret.class))
                    .orElseThrow()
                    .value();
            key = known;
        }
        return known;
    }

    private static SecretName name(UUID approval) {
        return new SecretName(SecretName.IDENTITY, "approval/" + approval);
    }
}
