package dev.keyway.config;

import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;

/** What protects the vault's data keys. */
public sealed interface RootKey {
    /** A key that the vault is given. */
    record Local(Secret key) implements RootKey {}

    /** A key that never leaves the transit engine of a Vault or OpenBao server. */
    record Transit(
            URI url,
            String mount,
            String key,
            Secret token,
            @Nullable String namespace) implements RootKey {}
}
