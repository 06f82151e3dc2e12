package dev.keyway.proxy.link;

import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import java.time.Duration;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A message from an upstream. If it is a request, its response goes to the consumer, under any id. */
public record Heard(Raw message, Consumer<Raw> answer) {
    /** How long a question may wait for a person's answer. */
    public static final Duration PATIENCE = Duration.ofMinutes(10);

    public static Heard of(Raw message) {
        return new Heard(message, response -> {});
    }

    public Heard with(Raw other) {
        return new Heard(other, answer);
    }

    public boolean is(String method) {
        return Rpc.method(message).equals(method);
    }

    public boolean isRequest() {
        return Rpc.isRequest(message);
    }

    public boolean isResponse() {
        return Rpc.isResponse(message);
    }

    /** For a request that has no way to the client, so that the upstream does not wait. */
    public void decline() {
        answer.accept(Rpc.error(Raw.NULL, RpcFault.METHOD_NOT_FOUND, "The client cannot be asked this now."));
    }

    /** The response alone. */
    public static Mono<Raw> response(Flux<Heard> call) {
        return call.doOnNext(Heard::decline).filter(Heard::isResponse).next().map(Heard::message);
    }
}
