package dev.keyway.contracts.connector;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;

/** Where a credential stands. */
@Serdeable
public enum CredentialState implements LowerCaseEnum {
    NEVER_CONNECTED,
    CONNECTED,
    REVOKED;

    @JsonValue
    @Override
    public String word() {
        return LowerCaseEnum.super.word();
    }
}
