package dev.keyway.runtime.web;

import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.cookie.Cookie;
import io.micronaut.http.cookie.SameSite;
import jakarta.inject.Singleton;
import java.net.URI;
import java.time.Duration;
import java.util.Optional;

/** Keyway's cookies. On https they carry the {@code __Host-} prefix, so that no other host can plant one. */
@Singleton
public final class BrowserCookies {
    /** Who is signed in. */
    public static final String SESSION = "keyway_session";

    /** Ties a trip to the IdP to the browser that began it. */
    public static final String BROWSER = "keyway_browser";

    private final KeywayConfig config;

    BrowserCookies(KeywayConfig config) {
        this.config = config;
    }

    /** What a form must send back. Only a holder of the session's cookie can know it, and it does not give the cookie away. */
    public static Secret csrfToken(Secret session) {
        return new Secret(new Secret("csrf " + session.reveal()).hash());
    }

    public Optional<Secret> read(HttpRequest<?> request, String name) {
        return request.getCookies()
                .findCookie(fullName(origin(RequestReader.cause(request)), name))
                .map(cookie -> new Secret(cookie.getValue()));
    }

    public void set(EventCause cause, MutableHttpResponse<?> response, String name, Secret value, Duration lifetime) {
        URI origin = origin(cause);
        response.cookie(Cookie.of(fullName(origin, name), value.reveal())
                .path("/")
                .httpOnly(true)
                .secure(Urls.isHttps(origin))
                .sameSite(SameSite.Lax)
                .maxAge(lifetime));
    }

    private URI origin(EventCause cause) {
        return URI.create(config.origin(cause));
    }

    /** Browsers share cookies between the ports of a host, and two instances may share a machine. */
    private static String fullName(URI origin, String name) {
        return (Urls.isHttps(origin) ? "__Host-" : "") + name + (origin.getPort() == -1 ? "" : "_" + origin.getPort());
    }
}
