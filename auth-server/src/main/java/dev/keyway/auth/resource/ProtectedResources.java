package dev.keyway.auth.resource;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.common.SafeText;
import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Routes as OAuth resources (RFC 8707). A route's URL, at the origin in use, is its resource identifier and also its issuer. */
@Singleton
public final class ProtectedResources {
    private final CatalogCache catalog;
    private final KeywayConfig config;

    ProtectedResources(CatalogCache catalog, KeywayConfig config) {
        this.catalog = catalog;
        this.config = config;
    }

    /** The gateway-wide issuer. */
    public String origin(EventCause cause) {
        return config.origin(cause);
    }

    public Route require(String slug) {
        return catalog.route(slug)
                .orElseThrow(() -> RefusalException.notFound(
                        "Keyway has no route named \"" + SafeText.singleLine(slug, 64) + "\"."));
    }

    public Optional<Route> find(String slug) {
        return catalog.route(slug);
    }

    public List<Connection> connections(Route route) {
        return catalog.connectionsOf(route);
    }

    /** The route that the resource identifiers name; empty if there are none. */
    public Optional<Route> named(List<String> resources, EventCause cause) {
        List<Route> routes = resources.stream()
                .map(resource -> routeAt(resource, cause)
                        .orElseThrow(() -> OAuthErrors.invalidTarget(
                                "The resource is not a route of this gateway. It has the form " + origin(cause)
                                        + "/mcp/{slug}.")))
                .distinct()
                .toList();
        if (routes.size() > 1) {
            throw OAuthErrors.invalidTarget("A token is good for one route. Send one resource.");
        }
        return routes.stream().findFirst();
    }

    /** Whether it is the gateway's issuer, or a route's. */
    public boolean isIssuer(String url, EventCause cause) {
        return url.equals(origin(cause))
                || url.equals(origin(cause) + "/")
                || routeAt(url, cause).isPresent();
    }

    /** Whether a client's assertion with this audience is meant for this server: an issuer, or an endpoint that takes one. */
    public boolean takesClientAssertionsAt(String audience, EventCause cause) {
        return isIssuer(audience, cause)
                || Stream.of("/oauth/token", "/oauth/revoke").anyMatch(path -> audience.equals(origin(cause) + path));
    }

    public Optional<Route> routeAt(String url, EventCause cause) {
        String prefix = origin(cause) + "/mcp/";
        return Urls.http(url)
                .map(Urls::canonical)
                .filter(canonical -> canonical.startsWith(prefix))
                .flatMap(canonical -> catalog.route(canonical.substring(prefix.length())));
    }
}
