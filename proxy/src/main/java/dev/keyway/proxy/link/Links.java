package dev.keyway.proxy.link;

import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Bodies;
import dev.keyway.proxy.upstream.Buffers;
import dev.keyway.proxy.upstream.Dialect;
import dev.keyway.proxy.upstream.Dialects;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.proxy.upstream.Upstreams;
import jakarta.inject.Singleton;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Makes links, and holds what they work with. */
@Singleton
public final class Links {
    final Upstreams upstreams;
    final Bodies bodies;
    final Buffers buffers;
    final Dialects dialects;

    Links(Upstreams upstreams, Bodies bodies, Buffers buffers, Dialects dialects) {
        this.upstreams = upstreams;
        this.bodies = bodies;
        this.buffers = buffers;
        this.dialects = dialects;
    }

    public Mono<Dialect> dialect(Target target) {
        return dialects.of(target);
    }

    public Link open(Dialect dialect, Profile client) {
        return dialect.isStateless() ? new StatelessLink(this, client) : new SessionLink(this, client, dialect);
    }

    /** The JSON-RPC error in a reply that is an HTTP error. Throws if there is none. */
    static Raw refusal(Target target, RpcFault.Stage stage, Reply reply, byte[] body) {
        Raw error = Bodies.errorIn(body);
        if (!error.isPresent() || reply.status() == 429) {
            throw Bodies.httpError(target, stage, reply);
        }
        return error;
    }

    /** Throws if the response is an error. */
    static Raw greetingIn(Target target, Raw response) {
        if (!response.get("result").isObject()) {
            throw target.fault(RpcFault.Stage.HANDSHAKE, "upstream_error", "It refused: " + Rpc.errorText(response));
        }
        return response.get("result");
    }

    /** Limits the time until each message. After a question, the time is the person's. */
    static Flux<Heard> timed(Target target, Flux<Heard> call) {
        return call.timeout(
                        Mono.delay(target.timeout(), target.loop()),
                        heard -> Mono.delay(
                                heard.isRequest() ? Heard.PATIENCE.plus(target.timeout()) : target.timeout(),
                                target.loop()))
                .onErrorMap(thrown -> Bodies.fault(target, thrown));
    }

    static RpcFault unanswered(Target target) {
        return target.fault(
                RpcFault.Stage.REPLY, "upstream_broke", "Its reply ended without a response. The call may have run.");
    }
}
