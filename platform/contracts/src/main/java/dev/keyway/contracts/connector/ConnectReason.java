package dev.keyway.contracts.connector;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;

/** Why a connection is needed. */
@Serdeable
public enum ConnectReason implements LowerCaseEnum {
    /** Never connected. */
    AUTHENTICATING,
    /** Was connected, and the provider ended it. */
    RECONSENT_REQUIRED,
    /** The credential is shared, and an admin has yet to connect it. */
    ADMIN_CONNECT_REQUIRED
}
