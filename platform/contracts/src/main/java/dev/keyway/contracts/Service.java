package dev.keyway.contracts;

import java.util.EnumSet;
import java.util.Set;

/** The six services, and who calls whom over HTTP. */
public enum Service {
    TOKEN_VAULT(CallerRoles.TOKEN_VAULT),
    AUDIT_SERVICE(CallerRoles.AUDIT_SERVICE),
    UPSTREAM_CONNECTOR(CallerRoles.UPSTREAM_CONNECTOR),
    ADMIN_API(CallerRoles.ADMIN_API),
    AUTH_SERVER(CallerRoles.AUTH_SERVER),
    PROXY(CallerRoles.PROXY);

    private final String id;

    Service(String id) {
        this.id = id;
    }

    /** The name in keyway.yaml, on the command line and in events; also the Micronaut environment. */
    public String id() {
        return id;
    }

    public Set<Service> calls() {
        return switch (this) {
            case TOKEN_VAULT, AUDIT_SERVICE -> EnumSet.noneOf(Service.class);
            case UPSTREAM_CONNECTOR -> EnumSet.of(TOKEN_VAULT, ADMIN_API, AUTH_SERVER);
            case ADMIN_API -> EnumSet.of(AUDIT_SERVICE, UPSTREAM_CONNECTOR, AUTH_SERVER, PROXY);
            case AUTH_SERVER -> EnumSet.of(TOKEN_VAULT, UPSTREAM_CONNECTOR, ADMIN_API);
            case PROXY -> EnumSet.of(UPSTREAM_CONNECTOR, ADMIN_API, AUTH_SERVER);
        };
    }

    public boolean hasDatabase() {
        return this != PROXY;
    }

    public String databaseName() {
        return "keyway_" + id.replace('-', '_');
    }
}
