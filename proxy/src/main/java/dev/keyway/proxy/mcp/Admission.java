package dev.keyway.proxy.mcp;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventData;
import dev.keyway.proxy.cache.TokenCache;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.http.Incoming;
import dev.keyway.proxy.policy.CallLimits;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.policy.ViewSource;
import dev.keyway.proxy.replica.Peers;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.EnvelopeScanner;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.metrics.Traces;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** The checks that a call passes before anything is sent to an upstream. The body is read only for a known caller. */
@Singleton
final class Admission implements ViewSource {

    private final CatalogCache catalog;
    private final TokenCache tokens;
    private final Possession possession;
    private final SessionIds sessions;
    private final CallLimits limits;
    private final EnvelopeScanner scanner;
    private final int mostBytes;

    Admission(
            CatalogCache catalog,
            TokenCache tokens,
            Possession possession,
            SessionIds sessions,
            CallLimits limits,
            KeywayConfig config) {
        this.limits = limits;
        this.possession = possession;
        this.catalog = catalog;
        this.tokens = tokens;
        this.sessions = sessions;
        this.scanner = new EnvelopeScanner(config.limits().jsonDepth());
        this.mostBytes = config.limits().mcpRequest();
    }

    /** It throws if it can refuse at once. */
    CompletableFuture<Admitted> admit(Call call, String slug) {
        Inbound inbound = call.inbound;
        Route route = route(slug);
        call.route = route;
        HttpMethod method = inbound.request().method();
        if (method != HttpMethod.POST && method != HttpMethod.GET && method != HttpMethod.DELETE) {
            throw RpcFault.invalid(
                    HttpStatus.METHOD_NOT_ALLOWED, "invalid_request", "An MCP endpoint takes POST, GET and DELETE.");
        }
        Peers.Pass pass = call.pass;
        Presented presented = pass == null ? Presented.in(inbound) : null;
        CompletableFuture<Optional<ActiveToken>> asked = presented != null
                ? tokens.find(presented.token())
                : tokens.find(requireNonNull(pass).tokenHash());
        return Eager.then(inbound.resume(asked), found -> {
            ActiveToken token = live(found);
            call.token = token;
            if (!token.route().equals(route.slug()) || !token.origin().equals(inbound.origin())) {
                throw Challenge.invalid("wrong_route", "The access token is for another route.");
            }
            requireTaken(route, catalog.connectionsOf(route), token);
            if (presented != null) {
                possession.check(inbound, presented, token);
            }
            CompletableFuture<byte[]> arriving = body(call);
            boolean waits = !arriving.isDone();
            // The client decides how long its body takes, so the token is looked up again after it.
            return Eager.then(
                    arriving,
                    body -> Eager.then(
                            waits ? inbound.resume(tokens.find(token.hash())) : asked,
                            again -> CompletableFuture.completedFuture(admitted(call, live(again), body))));
        });
    }

    @Override
    public CompletableFuture<View> current(ActiveToken token) {
        return Eager.then(tokens.find(token.hash()), found -> CompletableFuture.completedFuture(of(live(found))));
    }

    @Override
    public View of(ActiveToken token) {
        Route route = route(token.route());
        View view = View.of(catalog, route, token);
        requireTaken(route, view.connections(), token);
        return view;
    }

    private Route route(String slug) {
        return catalog.route(slug)
                .orElseThrow(() -> RpcFault.invalid(
                        HttpStatus.NOT_FOUND,
                        "unknown_route",
                        "Keyway has no route named \"" + Texts.line(slug, 64) + "\". Check the URL."));
    }

    private static ActiveToken live(Optional<ActiveToken> found) {
        return found.orElseThrow(
                () -> Challenge.invalid("invalid_token", "The access token is unknown, expired or revoked."));
    }

    /** What a route asks of a token, whichever request brings it. */
    private static void requireTaken(Route route, List<Connection> connections, ActiveToken token) {
        if (!token.coversAnyOf(route, connections)) {
            throw Challenge.invalid("upstream_changed", "The route now leads to another upstream. Authorize again.");
        }
        if (route.requireDpop() && token.keyThumbprint() == null) {
            throw Challenge.unbound();
        }
    }

    private Admitted admitted(Call call, ActiveToken token, byte[] body) {
        View view = of(token);
        Route route = view.route();
        call.route = route;
        if (call.method() == HttpMethod.POST) {
            call.holds(scanner.scan(body));
            MessageHeaders.requireMatch(call.inbound, call.envelope);
        }
        if (call.pass != null && !call.pass.isFor(body)) {
            throw RpcFault.invalid(HttpStatus.FORBIDDEN, "invalid_request", "The pass is for another body.");
        }
        // An answer or a cancellation ends work, and must get through whatever the rate.
        int counted = call.envelope.messages().isEmpty() ? 1 : 0;
        for (Envelope.Message message : call.envelope.messages()) {
            counted += isCounted(message) ? 1 : 0;
        }
        if (call.pass == null && counted > 0) {
            limits.count(route, token.subject(), counted);
        }
        Admitted admitted = new Admitted(call, token, view, body, this);
        call.view = admitted.view();
        Traces.Step step = call.inbound.step();
        if (step.span().isRecording()) {
            EventData.Call named = requireNonNull(call.data(0, "", null).call());
            step.with("keyway.route", route.slug())
                    .with("mcp.method.name", named.method())
                    .with("keyway.name", named.name())
                    .span()
                    .updateName(named.httpMethod() + " " + route.path());
        }
        call.session = call.isStateless() || call.envelope.is(Mcp.INITIALIZE) ? null : sessions.open(admitted);
        return admitted;
    }

    private static boolean isCounted(Envelope.Message message) {
        return message.isRequest()
                || (message.method() != null && !message.is(Mcp.CANCELLED) && !message.is("notifications/initialized"));
    }

    private CompletableFuture<byte[]> body(Call call) {
        if (call.inbound.request().method() != HttpMethod.POST) {
            return CompletableFuture.completedFuture(new byte[0]);
        }
        MessageHeaders.requirePlainJson(call.inbound);
        return call.inbound.request().body(mostBytes).exceptionally(thrown -> {
            throw Causes.find(thrown, Incoming.TooLarge.class).isPresent()
                    ? RpcFault.invalid(
                            HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                            "too_large",
                            "The body is larger than " + mostBytes + " bytes (limits.mcp_request).")
                    : RpcFault.invalid(HttpStatus.BAD_REQUEST, "invalid_request", "The body ended early.");
        });
    }
}
