package dev.keyway.testkit.service;

import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.CatalogClient;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Stands in for the admin-api's catalog. It begins with the entries of the service's keyway.yaml. */
public final class InMemoryCatalog implements CatalogClient {
    private final Map<String, Connection> connections = new TreeMap<>();
    private final List<Route> routes;
    private final List<Persona> personas;
    private final List<Rule> rules;
    private long revision;

    InMemoryCatalog(KeywayConfig config, Clock clock) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MICROS);
        config.connections().forEach(entry -> put(entry.connection()));
        routes = config.routes().stream().map(route -> route.created(now)).toList();
        personas = config.personas();
        rules = config.rules();
    }

    /** Reads one item of keyway.yaml's {@code connections}. */
    public static ConnectionEntry readConnection(String yaml) {
        return ServiceUnderTest.readConfig("""
                        public_url: https://mcp.example.com
                        identity: {issuer: "https://idp.example.com", client_id: keyway}
                        connections: [%s]
                        """.formatted(yaml), null)
                .connections()
                .get(0);
    }

    public synchronized void put(Connection connection) {
        connections.put(connection.name(), connection.at(++revision));
    }

    public synchronized void remove(String connection) {
        connections.remove(connection);
    }

    @Override
    public synchronized Catalog catalog() {
        return new Catalog(List.copyOf(connections.values()), routes, personas, rules);
    }
}
