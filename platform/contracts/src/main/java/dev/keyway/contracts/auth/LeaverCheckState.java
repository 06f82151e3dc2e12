package dev.keyway.contracts.auth;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;

/** Whether Keyway can ask the IdP if a person is still there. */
@Serdeable
public enum LeaverCheckState implements LowerCaseEnum {
    ON,
    /** The IdP gave no refresh token, or says nothing about the person after a refresh. */
    OFF,
    /** The last try got no clear answer. */
    FAILING;

    @JsonValue
    @Override
    public String word() {
        return LowerCaseEnum.super.word();
    }
}
