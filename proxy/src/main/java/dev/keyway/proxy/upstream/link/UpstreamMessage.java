package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.time.Duration;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A message from an upstream. If it is a request, its response goes to the consumer, under any id. */
public record UpstreamMessage(JsonSlice message, Consumer<JsonSlice> answer) {
    /** How long a question may wait for a person's answer. */
    public static final Duration ANSWER_TIMEOUT = Duration.ofMinutes(10);

    public static UpstreamMessage of(JsonSlice message) {
        return new UpstreamMessage(message, response -> {});
    }

    public UpstreamMessage with(JsonSlice other) {
        return new UpstreamMessage(other, answer);
    }

    public boolean is(String method) {
        return JsonRpc.method(message).equals(method);
    }

    public boolean isRequest() {
        return JsonRpc.isRequest(message);
    }

    public boolean isResponse() {
        return JsonRpc.isResponse(message);
    }

    /** For a request that has no way to the client, so that the upstream does not wait. */
    public void decline() {
        answer.accept(JsonRpc.error(
                JsonSlice.NULL, JsonRpcException.METHOD_NOT_FOUND, "The client cannot be asked this now."));
    }

    /** The response alone. */
    public static Mono<JsonSlice> response(Flux<UpstreamMessage> call) {
        return call.doOnNext(UpstreamMessage::decline)
                .filter(UpstreamMessage::isResponse)
                .next()
                .map(UpstreamMessage::message);
    }
}
