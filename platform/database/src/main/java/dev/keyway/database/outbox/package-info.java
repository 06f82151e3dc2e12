/**
 * A change and its event commit in one transaction; a relay then carries the event to Kafka,
 * at least once and in order.
 */
@Configuration
@Requires(property = "datasources.default.url")
package dev.keyway.database.outbox;

import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
