/**
 * The authorization server: Keyway as the OAuth server of MCP clients. It signs people in at the IdP, asks their
 * consent, and issues opaque tokens of which it keeps only hashes.
 */
@Configuration
@Requires(env = CallerRoles.AUTH_SERVER)
package dev.keyway.auth;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
