package dev.keyway.contracts.auth;

import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/**
 * What an inbound access token, named by its hash, stands for.
 *
 * @param origin with the route, the one resource that it is good for
 * @param connections the names of the upstreams that the person agreed to, if a person was asked
 * @param coverage null from an auth-server that knows only the names, during a rolling upgrade
 * @param keyThumbprint of the DPoP key that it is bound to, if any
 * @param suspended set while its subject or client is suspended
 * @param email the subject's, if the IdP has verified it
 */
@Serdeable
public record ActiveToken(
        String hash,
        String subject,
        List<String> groups,
        String client,
        String origin,
        String route,
        @Nullable List<String> connections,
        @Nullable GrantCoverage coverage,
        UUID grant,
        @Nullable String keyThumbprint,
        Instant expiresAt,
        boolean machine,
        @Nullable Suspension.Kind suspended,
        @Nullable String email) {
    public static final String PREFIX = "kw_at_";
    public static final String PERSONAL_PREFIX = "kw_pt_";

    /** The client that every personal token belongs to. No client that registers or is registered can have this id. */
    public static final String PERSONAL_CLIENT = "keyway__personal-tokens";

    /** The client as which an admin tries a tool in the portal. No other client can have this id either. */
    public static final String PORTAL_CLIENT = "keyway__portal";

    public RuleSubject ruleSubject() {
        return new RuleSubject(subject, email, groups, machine);
    }

    public boolean isPersonal() {
        return client.equals(PERSONAL_CLIENT);
    }

    public boolean covers(Connection connection) {
        return coverage != null
                ? coverage.covers(connection)
                : connections == null || connections.contains(connection.name());
    }

    /** Whether it is still good for anything on the route, which has these connections now. */
    public boolean coversAnyOf(Route now, List<Connection> upstreams) {
        if (coverage != null && !coverage.isFor(now)) {
            return false;
        }
        for (Connection upstream : upstreams) {
            if (covers(upstream)) {
                return true;
            }
        }
        return false;
    }
}
