package dev.keyway.admin.catalog;

import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.util.List;

/**
 * How the keyway.yaml of this admin-api stands. Both lists are empty when all of it is in effect.
 *
 * @param faults why its last change is not applied
 * @param needsRestart the keys that have changed and are read only at start-up
 */
@Serdeable(naming = SnakeCaseStrategy.class)
public record ConfigFileStatus(List<String> faults, List<String> needsRestart) {}
