package dev.keyway.contracts.catalog;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;

/** Whose credential an upstream gets. */
@Serdeable
public enum AuthMode implements LowerCaseEnum {
    USER_OAUTH,
    SHARED_OAUTH,
    HEADERS,
    NONE;

    public boolean isOAuth() {
        return this == USER_OAUTH || this == SHARED_OAUTH;
    }

    @Override
    public String word() {
        return LowerCaseEnum.super.word().replace('_', '-');
    }
}
