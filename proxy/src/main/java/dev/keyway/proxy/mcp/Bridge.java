package dev.keyway.proxy.mcp;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.bridge.Caller;
import dev.keyway.proxy.bridge.Conversation;
import dev.keyway.proxy.bridge.Conversations;
import dev.keyway.proxy.bridge.OlderServer;
import dev.keyway.proxy.bridge.StatelessServer;
import dev.keyway.proxy.http.HeaderFilter;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.replica.Peers;
import dev.keyway.proxy.replica.Replica;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.RpcFault;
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
final class Bridge {
    private final OlderServer older;
    private final StatelessServer stateless;
    private final Conversations conversations;
    private final SessionIds sessions;
    private final Replica replica;
    private final Peers peers;
    private final BridgedReplies replies;

    Bridge(
            OlderServer older,
            StatelessServer stateless,
            Conversations conversations,
            SessionIds sessions,
            Replica replica,
            Peers peers,
            BridgedReplies replies) {
        this.older = older;
        this.stateless = stateless;
        this.conversations = conversations;
        this.sessions = sessions;
        this.replica = replica;
        this.peers = peers;
        this.replies = replies;
    }

    /** If the holder is gone, this replica does what it can without it. */
    Mono<MutableHttpResponse<?>> serve(Admitted call) {
        Mono<MutableHttpResponse<?>> here = Mono.defer(() -> call.call().isStateless() ? stateless(call) : older(call));
        return holder(call)
                .filter(url -> call.call().pass == null && !url.equals(replica.url()))
                .map(url -> call.inbound()
                        .resume(peers.forward(url, call.inbound(), call.token(), call.body()))
                        .<MutableHttpResponse<?>>map(reply -> reply.passOn(
                                call.inbound(),
                                reply.head(HeaderFilter.END_TO_END),
                                ending -> call.call().end()))
                        .switchIfEmpty(here))
                .orElse(here);
    }

    /** Empty if Keyway has a part in this tool call itself. The client's server is Keyway either way, so it checks what a request must bring. */
    Optional<Connection> upstreamOf(Admitted call, Envelope.Message request) {
        var unused = StatelessServer.profile(request);
        MessageHeaders.requirePresent(call.inbound(), request);
        return StatelessServer.isForUpstreamAlone(call.view(), request)
                ? Optional.ofNullable(request.name())
                        .flatMap(name -> call.view().resolve(Kind.TOOL, name))
                        .map(View.Item::connection)
                : Optional.empty();
    }

    private Optional<String> holder(Admitted call) {
        return replica.holderOf(call.token(), handle(call))
                .or(() -> call.call().session instanceof SessionIds.Bridged session
                                && !peers.wasAway(session.home(), call.token())
                        ? Optional.of(session.home())
                        : Optional.empty());
    }

    /** The text by which the client may come back to something that a replica holds. */
    private static @Nullable String handle(Admitted call) {
        if (call.call().isStateless()) {
            return StatelessServer.state(call.envelope().messages().get(0));
        }
        for (Envelope.Message message : call.envelope().messages()) {
            if (message.method() == null) {
                return message.id().text();
            }
        }
        return null;
    }

    private Mono<MutableHttpResponse<?>> stateless(Admitted call) {
        Envelope.Message message = call.envelope().messages().get(0);
        if (!message.isRequest()) {
            return replies.answer(call, any -> Flux.empty());
        }
        Profile profile = StatelessServer.profile(message);
        MessageHeaders.requirePresent(call.inbound(), message);
        Caller caller = caller(call, conversations.ofGrant(call.token(), profile));
        return replies.answer(call, request -> stateless.serve(caller, request));
    }

    private Mono<MutableHttpResponse<?>> older(Admitted call) {
        Envelope envelope = call.envelope();
        SessionIds.Session named = call.call().session;
        if (envelope.batch()
                && envelope.messages().stream()
                        .anyMatch(message -> message.is(Mcp.INITIALIZE) || message.revision() != null)) {
            throw RpcFault.invalid(
                    HttpStatus.BAD_REQUEST,
                    "invalid_request",
                    "Neither initialize nor a request of " + Mcp.STATELESS + " may be part of a batch.");
        }
        if (envelope.is(Mcp.INITIALIZE)) {
            return inSession(
                    call,
                    new SessionIds.Bridged(
                            UUID.randomUUID().toString(),
                            "",
                            OlderServer.profile(envelope.messages().get(0))));
        }
        String revision = call.inbound().header(Mcp.REVISION_HEADER);
        if (revision != null && !Mcp.OLDER.contains(revision) && named != null) {
            throw RpcFault.invalid(
                    HttpStatus.BAD_REQUEST,
                    "unsupported_revision",
                    "The " + Mcp.REVISION_HEADER + " header must name the revision that initialize agreed on.");
        }
        if (named instanceof SessionIds.Bridged session) {
            return inSession(call, session);
        }
        if (call.call().method() != HttpMethod.POST) {
            throw RpcFault.invalid(
                    HttpStatus.METHOD_NOT_ALLOWED,
                    "invalid_request",
                    "GET and DELETE need a session. Initialize first.");
        }
        Caller caller = caller(call, conversations.ofGrant(call.token(), OlderServer.profile(Envelope.Message.NONE)));
        return replies.answer(call, message -> older.serve(caller, message));
    }

    /** A session that begins here, or whose home is gone, gets an id that names this replica. A client may go on with the old one. */
    private Mono<MutableHttpResponse<?>> inSession(Admitted call, SessionIds.Bridged session) {
        Caller caller = caller(call, conversations.ofSession(call.token(), session.id(), session.profile()));
        if (call.call().method() == HttpMethod.DELETE) {
            conversations.end(call.token(), session.id());
            return Mono.just(replies.empty(call, HttpStatus.OK));
        }
        Mono<MutableHttpResponse<?>> response = call.call().method() == HttpMethod.GET
                ? call.inbound().resume(Mono.just(call)).map(same -> replies.stream(call, older.stream(caller)))
                : replies.answer(call, message -> older.serve(caller, message));
        return session.home().equals(replica.url())
                ? response
                : response.map(head -> head.header(
                        Mcp.SESSION_HEADER,
                        sessions.seal(call, new SessionIds.Bridged(session.id(), replica.url(), session.profile()))));
    }

    private static Caller caller(Admitted call, Conversation conversation) {
        Map<String, String> headers = new HashMap<>();
        McpHeaders.ACROSS_A_BRIDGE.each(
                call.inbound().request().headers(),
                (name, value) -> headers.merge(
                        name.toString().toLowerCase(Locale.ROOT),
                        value.toString(),
                        (first, second) -> first + ", " + second));
        return new Caller(
                call.token(),
                call.view(),
                call.views(),
                conversation,
                call.inbound().cause(),
                call.inbound().loop(),
                call.call().upstreamTime,
                headers);
    }
}
