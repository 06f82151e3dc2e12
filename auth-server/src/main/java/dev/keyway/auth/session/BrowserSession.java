package dev.keyway.auth.session;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.runtime.web.BrowserCookies;
import io.micronaut.core.annotation.Nullable;

/** A signed-in browser. */
public record BrowserSession(
        Secret cookie, Subject subject, @Nullable String idpSession) {
    public Secret csrfToken() {
        return BrowserCookies.csrfToken(cookie);
    }
}
