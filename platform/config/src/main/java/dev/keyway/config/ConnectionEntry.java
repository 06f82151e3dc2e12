package dev.keyway.config;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.catalog.OutboundGrantType;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * A connection as an operator wrote it.
 *
 * @param written its settings without the secrets, and without what its preset adds
 * @param secretKeys the secret keys that it has, whether given now or kept
 * @param kept those of them that were left out of an update, and so stay as they are
 */
public record ConnectionEntry(
        Connection connection, ConnectionSecrets secrets, JsonNode written, Set<String> secretKeys, Set<String> kept) {
    /** What the connection had before an update. */
    public record Before(@Nullable Connection connection, Set<String> secretKeys) {
        public static final Before NOTHING = new Before(null, Set.of());
    }

    /** Whatever the target of each. */
    public boolean hasSecretsOf(ConnectionEntry other) {
        return secretKeys.equals(other.secretKeys)
                && secrets.keeping(secretKeys, other.secrets).equals(secrets);
    }

    /** Why it cannot stand beside these connections. */
    public Optional<String> audienceFault(List<Connection> others) {
        return others.stream()
                .filter(other -> !other.name().equals(connection.name()) && other.sharesAudienceWith(connection))
                .findFirst()
                .map(other -> "gives its identity tokens the audience of " + other.name()
                        + ", so each upstream could use them at the other. Give each its own auth.audience.");
    }

    public static List<String> warnings(Connection connection) {
        List<String> warnings = new ArrayList<>();
        if (connection.oauth() != null && connection.oauth().grant().has(OutboundGrantType.Trait.USES_PASSWORD)) {
            warnings.add(
                    "The password grant is for legacy servers: Keyway must keep the password, and no second factor applies. Prefer client_credentials.");
        }
        if (String.valueOf(connection.url().getRawQuery())
                .matches("(?i).*(key|token|secret|password|auth)\\w{0,64}=.*")) {
            warnings.add(
                    "Its url seems to hold a key. A url is not kept secret: admins and auditors see it. Send the key under auth.headers if the server allows.");
        }
        return warnings;
    }
}
