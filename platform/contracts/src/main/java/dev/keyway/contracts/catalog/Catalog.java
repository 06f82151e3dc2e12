package dev.keyway.contracts.catalog;

import static java.util.Objects.requireNonNullElse;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** Every connection, route, persona and rule, without secrets. An admin-api from before rules sends none. */
@Serdeable
public record Catalog(
        List<Connection> connections,
        List<Route> routes,
        List<Persona> personas,
        @Nullable List<Rule> rules) {
    @Override
    public List<Rule> rules() {
        return requireNonNullElse(rules, List.of());
    }
}
