/**
 * The upstream connector: Keyway as an OAuth client. It discovers providers, registers with them, connects people,
 * keeps their credentials alive in the vault, and tells the proxy which headers to send.
 */
@Configuration
@Requires(env = CallerRoles.UPSTREAM_CONNECTOR)
package dev.keyway.connector;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
