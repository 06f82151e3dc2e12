package dev.keyway.admin.access;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Recognizes a key, or a browser's session. */
@Singleton
public final class AdminAuthenticator {
    private static final Pattern BEARER = Pattern.compile("(?i)Bearer +(\\S+)");

    private final KeywayConfig.Admin settings;
    private final BrowserCookies cookies;
    private final AuthServerClient authServer;

    AdminAuthenticator(KeywayConfig config, BrowserCookies cookies, AuthServerClient authServer) {
        this.settings = config.admin();
        this.cookies = cookies;
        this.authServer = authServer;
    }

    /** For a response that goes on for long. A key cannot change while the service runs, but a person's session and groups can. */
    public void requireStillAuditor(HttpRequest<?> request) {
        if (AdminCaller.of(request).person() != null
                && bySession(request)
                        .filter(now -> now.isAtLeast(AdminCaller.Role.AUDITOR))
                        .isEmpty()) {
            throw RefusalException.of(
                    HttpStatus.FORBIDDEN, "Your session has ended, or you may no longer read the history.");
        }
    }

    Optional<AdminCaller> byKey(String authorization) {
        Matcher bearer = BEARER.matcher(authorization);
        Predicate<Secret> isGiven = key -> bearer.matches() && new Secret(bearer.group(1)).hasHash(key.hash());
        return Optional.ofNullable(settings.apiKey())
                .filter(isGiven)
                .map(key -> new AdminCaller(AdminCaller.Role.ADMIN, EventData.API_KEY, null, null))
                .or(() -> Optional.ofNullable(settings.auditorApiKey())
                        .filter(isGiven)
                        .map(key -> new AdminCaller(AdminCaller.Role.AUDITOR, "auditor-api-key", null, null)));
    }

    /** The auth-server is asked each time, so a sign-out or a lost group counts at once. */
    Optional<AdminCaller> bySession(HttpRequest<?> request) {
        return cookies.read(request, BrowserCookies.SESSION)
                .flatMap(cookie -> Optional.ofNullable(authServer
                                .resolveSession(new AuthServerClient.BrowserSession(cookie))
                                .subject())
                        .map(person -> new AdminCaller(
                                person.admin()
                                        ? AdminCaller.Role.ADMIN
                                        : person.auditor() ? AdminCaller.Role.AUDITOR : AdminCaller.Role.PERSON,
                                person.id(),
                                person,
                                BrowserCookies.csrfToken(cookie))));
    }
}
