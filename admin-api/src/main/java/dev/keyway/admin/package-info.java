/** The admin API: it owns the catalog of connections and routes, and is the operator's way to the other services. */
@Configuration
@Requires(env = CallerRoles.ADMIN_API)
package dev.keyway.admin;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
