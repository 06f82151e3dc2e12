package dev.keyway.connector.grant;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;

/** A signed-in person's attempt to connect one credential, and the path of Keyway to go to afterwards. */
public record ConnectAttempt(
        Connection connection,
        CredentialKey key,
        Subject person,
        Secret browser,
        @Nullable String returnTo,
        EventCause cause) {}
