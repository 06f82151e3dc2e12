package dev.keyway.connector.grant;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OutboundGrantType;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Finds the class of a connection's grant. It cannot be created if a grant type has no class of the right kind. */
@Singleton
public final class OutboundGrants {
    private final Map<OutboundGrantType, OutboundGrant> byType;

    OutboundGrants(List<OutboundGrant> grants) {
        this.byType = grants.stream().collect(Collectors.toMap(OutboundGrant::type, grant -> grant));
        for (OutboundGrantType type : OutboundGrantType.values()) {
            Class<?> kind = type.needsPerson() ? InteractiveGrant.class : NonInteractiveGrant.class;
            if (!kind.isInstance(byType.get(type))) {
                throw new IllegalStateException(
                        "The grant " + type.word() + " needs a @Singleton of the type " + kind.getSimpleName() + ".");
            }
        }
    }

    public OutboundGrant of(Connection connection) {
        return requireNonNull(byType.get(connection.settings().grant()));
    }
}
