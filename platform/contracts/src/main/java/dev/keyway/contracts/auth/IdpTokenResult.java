package dev.keyway.contracts.auth;

import com.fasterxml.jackson.annotation.JsonSubTypes;
import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.keyway.contracts.Secret;
import io.micronaut.serde.annotation.Serdeable;

/** The auth-server's answer when the connector needs the IdP to vouch for a person. */
@Serdeable
@JsonTypeInfo(use = JsonTypeInfo.Id.NAME, property = "kind")
@JsonSubTypes({
    @JsonSubTypes.Type(value = IdpTokenResult.Given.class, name = "given"),
    @JsonSubTypes.Type(value = IdpTokenResult.SignInNeeded.class, name = "sign_in_needed"),
    @JsonSubTypes.Type(value = IdpTokenResult.Failed.class, name = "failed")
})
public sealed interface IdpTokenResult {
    @Serdeable
    record Given(Secret token, long version) implements IdpTokenResult {}

    /** Keyway holds no live token of the IdP for this person. */
    @Serdeable
    record SignInNeeded(String subject) implements IdpTokenResult {}

    @Serdeable
    record Failed(String detail) implements IdpTokenResult {}
}
