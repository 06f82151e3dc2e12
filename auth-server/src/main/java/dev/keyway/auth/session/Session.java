package dev.keyway.auth.session;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.runtime.web.Cookies;
import io.micronaut.core.annotation.Nullable;

/** A signed-in browser. */
public record Session(
        Secret cookie, Subject subject, @Nullable String idpSession) {
    public Secret csrfToken() {
        return Cookies.csrfToken(cookie);
    }
}
