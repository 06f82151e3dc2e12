/** Orders the versions of keyway.yaml, for the services that store its entries. Each has the table in its own database. */
@Configuration
@Requires(property = "datasources.default.url")
package dev.keyway.database.fileversion;

import io.micronaut.context.annotation.Configuration;
import io.micronaut.context.annotation.Requires;
