package dev.keyway.proxy.bridge;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.FilteredCall;
import dev.keyway.proxy.call.MirrorHeaders;
import dev.keyway.proxy.call.SealedSessionIds;
import dev.keyway.proxy.http.HeaderAllowList;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.replica.PeerForwarder;
import dev.keyway.proxy.replica.ReplicaHandles;
import dev.keyway.proxy.upstream.link.ClientProfile;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Serves a call that cannot be relayed: Keyway is then the client's MCP server itself, here or on the replica that holds the call's state. */
@Singleton
public final class Bridge {
    private final SessionMcpServer older;
    private final StatelessMcpServer stateless;
    private final BridgeSessions bridgeSessions;
    private final SealedSessionIds sessions;
    private final ReplicaHandles replica;
    private final PeerForwarder peers;
    private final BridgeResponses replies;

    Bridge(
            SessionMcpServer older,
            StatelessMcpServer stateless,
            BridgeSessions bridgeSessions,
            SealedSessionIds sessions,
            ReplicaHandles replica,
            PeerForwarder peers,
            BridgeResponses replies) {
        this.older = older;
        this.stateless = stateless;
        this.bridgeSessions = bridgeSessions;
        this.sessions = sessions;
        this.replica = replica;
        this.peers = peers;
        this.replies = replies;
    }

    public Mono<MutableHttpResponse<?>> serve(AuthenticatedCall call, FilteredCall filtered) {
        return call.call().isStateless() ? stateless(call, filtered) : older(call, filtered);
    }

    /** Hands the call to the replica that holds its state. If that is this one, or is gone, the call is served here. */
    public Mono<MutableHttpResponse<?>> forwardToHolder(AuthenticatedCall call, Mono<MutableHttpResponse<?>> here) {
        return holder(call)
                .filter(url -> call.call().pass == null && !url.equals(replica.url()))
                .map(url -> call.inbound()
                        .onEventLoop(peers.forward(url, call.inbound(), call.token(), call.body()))
                        .<MutableHttpResponse<?>>map(reply -> reply.forwardTo(
                                call.inbound(),
                                reply.head(HeaderAllowList.END_TO_END),
                                ending -> call.call().end()))
                        .switchIfEmpty(here))
                .orElse(here);
    }

    /** Empty if Keyway has a part in this tool call itself. The client's server is Keyway either way, so it checks what a request must bring. */
    public Optional<Connection> upstreamOf(AuthenticatedCall call, JsonRpcBody.Message request) {
        var unused = StatelessMcpServer.profile(request);
        MirrorHeaders.requirePresent(call.inbound(), request);
        return StatelessMcpServer.isForUpstreamAlone(call.filters(), request)
                ? Optional.ofNullable(request.name())
                        .flatMap(name -> call.view().resolve(ItemKind.TOOL, name))
                        .map(RouteView.Item::connection)
                : Optional.empty();
    }

    /** Whether a relay's upstream is connected, and lists a tool with the connect tool's name. */
    public Mono<Boolean> upstreamHasConnectTool(AuthenticatedCall call) {
        return ConnectToolCall.isUpstreams(
                        caller(
                                call,
                                bridgeSessions.ofGrant(
                                        call.token(), SessionMcpServer.profile(JsonRpcBody.Message.NONE))),
                        call.view().relayedConnection())
                .onErrorReturn(false);
    }

    /** Gives an MCP App's call of its own tool the name that the tool has on the aggregate. Any other call stays as it is. */
    public Mono<AuthenticatedCall> withAppToolNamed(AuthenticatedCall call) {
        JsonRpcBody.Message request = call.envelope().single().orElse(JsonRpcBody.Message.NONE);
        String bare = request.name();
        if (bare == null || !call.view().route().aggregate()) {
            return Mono.just(call);
        }
        if (bare.startsWith(McpProtocol.APP_SCHEME)) {
            call.view()
                    .resolve(ItemKind.RESOURCE, bare)
                    .ifPresent(view -> sessionOf(call, request).appTools().viewRead(view.connection()));
        }
        if (!request.is(McpProtocol.CALL)
                || call.view().split(bare).isPresent()
                || call.view().resolve(ItemKind.TOOL, bare).isPresent()) {
            return Mono.just(call);
        }
        BridgeSession session = sessionOf(call, request);
        return session.appTools()
                .routeName(caller(call, session).asking(request), bare)
                .doOnNext(name -> call.call().setBody(JsonRpcBody.of(request.named(name))))
                .thenReturn(call);
    }

    private BridgeSession sessionOf(AuthenticatedCall call, JsonRpcBody.Message request) {
        return call.call().session instanceof SealedSessionIds.Bridged named
                ? bridgeSessions.ofSession(call.token(), named.id(), named.profile())
                : bridgeSessions.ofGrant(
                        call.token(),
                        call.call().isStateless()
                                ? StatelessMcpServer.profile(request)
                                : SessionMcpServer.profile(request));
    }

    private Optional<String> holder(AuthenticatedCall call) {
        return replica.holderOf(call.token(), handle(call))
                .or(() -> call.call().session instanceof SealedSessionIds.Bridged session
                                && !peers.wasAway(session.home(), call.token())
                        ? Optional.of(session.home())
                        : Optional.empty());
    }

    /** The text by which the client may come back to something that a replica holds. */
    private static @Nullable String handle(AuthenticatedCall call) {
        if (call.call().isStateless()) {
            return StatelessMcpServer.state(call.envelope().messages().get(0));
        }
        for (JsonRpcBody.Message message : call.envelope().messages()) {
            if (message.method() == null) {
                return message.id().text();
            }
        }
        return null;
    }

    private Mono<MutableHttpResponse<?>> stateless(AuthenticatedCall call, FilteredCall filtered) {
        JsonRpcBody.Message message = call.envelope().messages().get(0);
        if (!message.isRequest()) {
            return replies.answer(call, filtered, any -> Flux.empty());
        }
        ClientProfile profile = StatelessMcpServer.profile(message);
        MirrorHeaders.requirePresent(call.inbound(), message);
        BridgeRequestContext caller = caller(call, bridgeSessions.ofGrant(call.token(), profile));
        return replies.answer(call, filtered, request -> stateless.serve(caller.asking(request.sent()), request));
    }

    private Mono<MutableHttpResponse<?>> older(AuthenticatedCall call, FilteredCall filtered) {
        JsonRpcBody envelope = call.envelope();
        SealedSessionIds.Session named = call.call().session;
        if (envelope.batch()
                && envelope.messages().stream()
                        .anyMatch(message -> message.is(McpProtocol.INITIALIZE) || message.revision() != null)) {
            throw JsonRpcException.invalid(
                    HttpStatus.BAD_REQUEST,
                    "invalid_request",
                    "Neither initialize nor a request of " + McpProtocol.STATELESS + " may be part of a batch.");
        }
        if (envelope.is(McpProtocol.INITIALIZE)) {
            return inSession(
                    call,
                    filtered,
                    new SealedSessionIds.Bridged(
                            UUID.randomUUID().toString(),
                            "",
                            SessionMcpServer.profile(envelope.messages().get(0))));
        }
        String revision = call.inbound().header(McpProtocol.REVISION_HEADER);
        if (revision != null && !McpProtocol.OLDER.contains(revision) && named != null) {
            throw JsonRpcException.invalid(
                    HttpStatus.BAD_REQUEST,
                    "unsupported_revision",
                    "The " + McpProtocol.REVISION_HEADER + " header must name the revision that initialize agreed on.");
        }
        if (named instanceof SealedSessionIds.Bridged session) {
            return inSession(call, filtered, session);
        }
        if (call.call().method() != HttpMethod.POST) {
            throw JsonRpcException.invalid(
                    HttpStatus.METHOD_NOT_ALLOWED,
                    "invalid_request",
                    "GET and DELETE need a session. Initialize first.");
        }
        BridgeRequestContext caller =
                caller(call, bridgeSessions.ofGrant(call.token(), SessionMcpServer.profile(JsonRpcBody.Message.NONE)));
        return answer(call, filtered, caller);
    }

    /** A session that begins here, or whose home is gone, gets an id that names this replica. A client may go on with the old one. */
    private Mono<MutableHttpResponse<?>> inSession(
            AuthenticatedCall call, FilteredCall filtered, SealedSessionIds.Bridged session) {
        BridgeRequestContext caller =
                caller(call, bridgeSessions.ofSession(call.token(), session.id(), session.profile()));
        if (call.call().method() == HttpMethod.DELETE) {
            bridgeSessions.end(call.token(), session.id());
            return Mono.just(replies.empty(call, HttpStatus.OK));
        }
        Mono<MutableHttpResponse<?>> response = call.call().method() == HttpMethod.GET
                ? call.inbound().onEventLoop(Mono.just(call)).map(same -> replies.stream(call, older.stream(caller)))
                : answer(call, filtered, caller);
        return session.home().equals(replica.url())
                ? response
                : response.map(head -> head.header(
                        McpProtocol.SESSION_HEADER,
                        sessions.seal(
                                call, new SealedSessionIds.Bridged(session.id(), replica.url(), session.profile()))));
    }

    /** An older client's requests go on when its connection closes, so losing access must cancel them. */
    private Mono<MutableHttpResponse<?>> answer(
            AuthenticatedCall call, FilteredCall filtered, BridgeRequestContext caller) {
        call.call().onAccessLost = () -> call.call()
                .responses
                .openRequests()
                .forEach(request -> caller.session().cancel(request.id().toString()));
        return replies.answer(call, filtered, request -> older.serve(caller.asking(request.sent()), request));
    }

    private static BridgeRequestContext caller(AuthenticatedCall call, BridgeSession bridgeSession) {
        Map<String, String> headers = new HashMap<>();
        McpHeaders.ACROSS_A_BRIDGE.each(
                call.inbound().request().headers(),
                (name, value) -> headers.merge(
                        name.toString().toLowerCase(Locale.ROOT),
                        value.toString(),
                        (first, second) -> first + ", " + second));
        return new BridgeRequestContext(
                call.token(),
                call.filters(),
                call.views(),
                JsonRpcBody.NONE,
                bridgeSession,
                call.inbound().cause(),
                call.inbound().loop(),
                call.call().upstreamTime,
                headers);
    }
}
