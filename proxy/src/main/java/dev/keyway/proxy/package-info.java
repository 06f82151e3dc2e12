/**
 * The proxy: the one public origin, and the MCP data path. It has no database. A warm call runs on the inbound
 * channel's event loop from start to end, and touches no other service.
 */
@Configuration
@Requires(env = CallerRoles.PROXY)
package dev.keyway.proxy;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
