/** The audit service: it consumes the event topics, keeps each event once for the retention, and answers queries. */
@Configuration
@Requires(env = CallerRoles.AUDIT_SERVICE)
package dev.keyway.audit;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
