/**
 * The token vault: encrypted, versioned secrets, the keys that protect them, and refresh leases.
 * It answers the connector, and the auth-server within its own namespace.
 */
@Configuration
@Requires(env = CallerRoles.TOKEN_VAULT)
package dev.keyway.vault;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
