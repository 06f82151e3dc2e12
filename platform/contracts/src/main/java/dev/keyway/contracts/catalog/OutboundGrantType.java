package dev.keyway.contracts.catalog;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;

/** How a credential is first obtained. */
@Serdeable
public enum OutboundGrantType implements LowerCaseEnum {
    AUTHORIZATION_CODE,
    DEVICE_CODE,
    CLIENT_CREDENTIALS,
    PASSWORD,
    TOKEN_EXCHANGE,
    ID_JAG;

    /** The device grant's {@code grant_type} (RFC 8628 §3.4). */
    public static final String DEVICE_CODE_URN = "urn:ietf:params:oauth:grant-type:device_code";

    /** If not, Keyway can get new tokens by itself. */
    public boolean needsPerson() {
        return this == AUTHORIZATION_CODE || this == DEVICE_CODE;
    }

    public boolean usesIdpTokens() {
        return this == TOKEN_EXCHANGE || this == ID_JAG;
    }
}
