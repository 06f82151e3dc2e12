package dev.keyway.contracts.catalog;

import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** Every connection, route and persona, without secrets. */
@Serdeable
public record Catalog(List<Connection> connections, List<Route> routes, List<Persona> personas) {}
