package dev.keyway.proxy.policy.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogReader;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonRpcScanner;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.UpstreamTarget;
import dev.keyway.proxy.upstream.UpstreamTimer;
import io.micronaut.core.beans.BeanIntrospection;
import io.micronaut.json.tree.JsonNode;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import reactor.core.scheduler.Schedulers;

/** One subject on one route, with the filters under test. Single quotes stand for double ones. */
record FilterFixture(FilterChain chain) {
    private static final JsonRpcScanner SCANNER = new JsonRpcScanner(64);

    static Connection connection(String name, ProxySettings.Pinning pinning) {
        return new Connection(
                name,
                URI.create("http://127.0.0.1/" + name),
                AuthMode.NONE,
                null,
                null,
                null,
                null,
                null,
                false,
                "",
                new ProxySettings(ProxySettings.Transport.AUTO, pinning, Duration.ZERO, 1),
                1,
                false);
    }

    static Route route(boolean aggregate, List<String> hide, List<Route.ToolOverride> tools, Route.RateLimit limit) {
        Map<String, Object> entry = Map.of("connections", List.of("a", "b"), "connection", "a");
        String key = aggregate ? "connections" : "connection";
        Route route = CatalogReader.route(
                new JsonFields(JsonNode.from(Map.of(key, entry.get(key)))), Optional.of("r"), Set.of("a", "b"));
        return with(with(with(route, "hide", hide), "tools", tools), "rateLimit", limit);
    }

    /** A copy with another value for one component. All others keep the defaults of settings.txt. */
    static Route with(Route route, String component, Object value) {
        return BeanIntrospection.getIntrospection(Route.class)
                .getProperty(component)
                .orElseThrow()
                .withValue(route, value);
    }

    static Route route(boolean aggregate, List<String> hide, Route.ToolOverride... tools) {
        return route(aggregate, hide, List.of(tools), new Route.RateLimit(null, null));
    }

    static FilterFixture of(Route route, List<Persona> personas, CallFilter... filters) {
        return of(route, personas, ProxySettings.Pinning.OFF, null, filters);
    }

    static FilterFixture of(
            Route route,
            List<Persona> personas,
            ProxySettings.Pinning pinning,
            ActiveToken token,
            CallFilter... filters) {
        List<Connection> connections = route.connections().stream()
                .map(name -> connection(name, pinning))
                .toList();
        return new FilterFixture(new FilterChain(
                new RouteView(route, connections, token, AccessGlobs.of(route, personas, List.of("staff")), List.of()),
                List.of(filters)));
    }

    static JsonRpcBody body(String json) {
        return SCANNER.scan(json.replace('\'', '"').getBytes(UTF_8));
    }

    static JsonRpcBody request(String method, String params) {
        return body("{'jsonrpc':'2.0','id':1,'method':'" + method + "','params':{" + params + "}}");
    }

    Connection upstream(int index) {
        return chain.view().connections().get(index);
    }

    FilteredRequest send(String method, String params) {
        return chain.filterRequest(request(method, params).messages().get(0), EventCause.background())
                .join();
    }

    /** The reason for which the request is refused, or "allowed". */
    String verdict(String method, String params) {
        return chain.filterRequest(request(method, params).messages().get(0), EventCause.background())
                .handle((allowed, refused) -> refused == null
                        ? "allowed"
                        : ExceptionCauses.find(refused, JsonRpcException.class)
                                .orElseThrow()
                                .reason())
                .join();
    }

    /** What the client gets of the first upstream's message; empty if nothing. */
    String receive(String message) {
        UpstreamTarget target = new UpstreamTarget(
                upstream(0),
                "subject",
                List.of(),
                EventCause.background(),
                Schedulers.immediate(),
                new UpstreamTimer(),
                AccessCheck.NONE);
        return chain.filterResponse(target, JsonRpcBody.NONE, JsonSlice.parse(message.replace('\'', '"')))
                .block()
                .textOrJson()
                .replace('"', '\'');
    }

    BodyAccess bodyAccess(String method) {
        return chain.bodyAccess(upstream(0), request(method, "'name':'t'"));
    }
}
