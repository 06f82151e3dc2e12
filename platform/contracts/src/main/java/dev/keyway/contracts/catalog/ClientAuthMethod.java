package dev.keyway.contracts.catalog;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;

/** How a client authenticates at a token endpoint, by the names of RFC 7591. */
@Serdeable
public enum ClientAuthMethod implements LowerCaseEnum {
    CLIENT_SECRET_BASIC,
    CLIENT_SECRET_POST,
    PRIVATE_KEY_JWT,
    NONE;

    public boolean usesSecret() {
        return this == CLIENT_SECRET_BASIC || this == CLIENT_SECRET_POST;
    }
}
