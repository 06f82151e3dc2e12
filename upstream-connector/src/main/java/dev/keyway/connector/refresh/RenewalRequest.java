package dev.keyway.connector.refresh;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;

/**
 * An order to replace one version of a credential.
 *
 * @param anew by making the grant again, not with the refresh token: the scopes have changed
 */
public record RenewalRequest(Connection connection, CredentialKey key, long version, boolean anew, EventCause cause) {}
