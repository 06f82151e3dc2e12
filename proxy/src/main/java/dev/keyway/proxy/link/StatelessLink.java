package dev.keyway.proxy.link;

import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Outgoing;
import dev.keyway.proxy.upstream.Target;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** To an upstream of 2026-07-28: each request says who the client is, and closing its reply cancels it. */
final class StatelessLink implements Link {
    private final Links links;
    private final Profile client;
    private final AtomicLong ids = new AtomicLong();

    StatelessLink(Links links, Profile client) {
        this.links = links;
        this.client = client;
    }

    @Override
    public Mono<Raw> greeting(Target target) {
        return Heard.response(untimed(Ask.own(target, Mcp.DISCOVER, Raw.OBJECT), RpcFault.Stage.HANDSHAKE))
                .map(response -> Links.greetingIn(target, response))
                .map(result -> result.with("serverInfo", result.get(Rpc.META).get(Mcp.SERVER_INFO)));
    }

    @Override
    public Flux<Heard> request(Ask ask) {
        // Each wait before the reply's head has its own limit, as on a relay, so a response that comes with the head
        // needs no timer here.
        return send(ask, RpcFault.Stage.REQUEST).flatMapMany(reply -> {
            Raw response = links.bodies.responseIn(ask.target(), reply);
            return response.isPresent()
                    ? Flux.just(asAsked(ask, response))
                    : Links.timed(ask.target(), read(ask, RpcFault.Stage.REQUEST, reply));
        });
    }

    @Override
    public Flux<Heard> listen(Target target, Interest interest) {
        return untimed(Ask.own(target, Mcp.LISTEN, interest.params()), RpcFault.Stage.REQUEST)
                .concatMap(heard -> {
                    if (Rpc.errorCode(heard.message()) == RpcFault.METHOD_NOT_FOUND) {
                        return Flux.just(new Interest(false, List.of()).acknowledgement())
                                .concatWith(Flux.never());
                    }
                    return heard.isResponse() || heard.is(Mcp.CANCELLED)
                            ? Flux.empty()
                            : Flux.just(
                                    heard.with(Rpc.editMeta(heard.message(), meta -> meta.without(Mcp.SUBSCRIPTION))));
                });
    }

    private Flux<Heard> untimed(Ask ask, RpcFault.Stage stage) {
        return send(ask, stage).flatMapMany(reply -> read(ask, stage, reply));
    }

    private Mono<Reply> send(Ask ask, RpcFault.Stage stage) {
        Raw request = Rpc.editMeta(
                ask.message().with("id", Raw.of(ids.incrementAndGet())),
                meta -> meta.with(Mcp.CLIENT_CAPABILITIES, client.capabilities())
                        .with(Mcp.CLIENT_INFO, client.info())
                        .with(Mcp.LOG_LEVEL, ask.logLevel() == null ? Raw.ABSENT : Raw.of(ask.logLevel())));
        return links.upstreams.send(ask.target(), Outgoing.stateless(stage, ask.headers(), request));
    }

    private Flux<Heard> read(Ask ask, RpcFault.Stage stage, Reply reply) {
        Target target = ask.target();
        return Flux.concat(
                        reply.status() < 400
                                ? links.bodies.messages(target, reply, event -> {})
                                : refused(target, stage, reply),
                        Mono.error(() -> Links.unanswered(target)))
                .takeUntil(Rpc::isResponse)
                .filter(message -> !Rpc.isRequest(message))
                .map(message -> Rpc.isResponse(message) ? asAsked(ask, message) : Heard.of(message));
    }

    private static Heard asAsked(Ask ask, Raw response) {
        return Heard.of(response.with("id", ask.message().get("id")));
    }

    private Mono<Raw> refused(Target target, RpcFault.Stage stage, Reply reply) {
        return links.bodies.whole(target, reply).map(body -> {
            links.dialects.noteRefusal(target, reply.status(), body);
            return Links.refusal(target, stage, reply, body);
        });
    }
}
