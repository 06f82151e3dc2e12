package dev.keyway.proxy.bridge;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.replica.ReplicaHandles;
import dev.keyway.proxy.upstream.link.UpstreamMessage;
import jakarta.inject.Singleton;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Turns an older upstream's requests into results that ask for input, and the client's retries into their responses. */
@Singleton
final class HeldCalls {
    /** The key names the question in {@code inputRequests}. The origin is what must be the same in the retry. */
    private record Waiting(
            HeldCall call,
            UpstreamMessage question,
            String key,
            String origin,
            String subject,
            First first,
            Disposable expiry) {}

    /** The call as it began. Its view filters the replies of every leg. */
    private record First(RouteView view, String argumentsDigest) {}

    /** Clients may walk away from a question, and one subject must not use up an upstream that way. */
    private static final int MOST_A_SUBJECT = 20;

    /** Each holds one of its upstream's permits, which is what bounds them. */
    private final Map<String, Waiting> waiting = Collections.synchronizedMap(new LinkedHashMap<>());

    private final ReplicaHandles replica;

    HeldCalls(ReplicaHandles replica) {
        this.replica = replica;
    }

    Flux<JsonSlice> begin(BridgeRequestContext caller, JsonRpcBody.Message request, Flux<UpstreamMessage> call) {
        HeldCall held = new HeldCall();
        return leg(
                caller,
                new First(caller.view(), caller.filters().argumentsDigest(request)),
                request,
                held,
                () -> call.subscribe(held));
    }

    /** Each handle serves once, so that the upstream gets one answer. */
    Flux<JsonSlice> resume(BridgeRequestContext caller, FilteredRequest filtered, String handle) {
        JsonRpcBody.Message request = filtered.sent();
        Waiting found = waiting.get(handle);
        if (found == null || !found.origin().equals(origin(caller, request))) {
            throw gone();
        }
        String arguments = caller.filters().argumentsDigest(request);
        if (!arguments.isEmpty()
                && !found.first().argumentsDigest().isEmpty()
                && !arguments.equals(found.first().argumentsDigest())) {
            throw gone();
        }
        if (!caller.filters().stillAllows(found.first().view(), request)) {
            giveUp(handle);
            throw JsonRpcException.refused(
                    "access_changed",
                    "A rule on this call changed while it waited, so Keyway has stopped it. It may have run in part. Make the call again.");
        }
        JsonSlice answer =
                JsonRpc.params(filtered.forwarded()).get("inputResponses").get(found.key());
        if (!answer.isObject()) {
            return Flux.just(asking(request, handle, found));
        }
        if (!waiting.remove(handle, found)) {
            throw gone();
        }
        found.expiry().dispose();
        return leg(
                caller,
                found.first(),
                request,
                found.call(),
                () -> found.question().answer().accept(JsonRpc.result(JsonSlice.NULL, answer)));
    }

    private Flux<JsonSlice> leg(
            BridgeRequestContext caller, First first, JsonRpcBody.Message request, HeldCall call, Runnable start) {
        return call.nextLeg(start).map(received -> {
            if (!received.isRequest()) {
                return received.message();
            }
            String handle = replica.handle(caller.token());
            Disposable expiry =
                    Mono.delay(UpstreamMessage.ANSWER_TIMEOUT, caller.loop()).subscribe(over -> giveUp(handle));
            Waiting parked = new Waiting(
                    call,
                    received,
                    "input-" + handle.substring(0, 8),
                    origin(caller, request),
                    caller.token().subject(),
                    first,
                    expiry);
            waiting.put(handle, parked);
            oneTooMany(parked.subject()).ifPresent(this::giveUp);
            return asking(request, handle, parked);
        });
    }

    /** The subject's oldest. */
    private Optional<String> oneTooMany(String subject) {
        synchronized (waiting) {
            List<String> own = waiting.entrySet().stream()
                    .filter(entry -> entry.getValue().subject().equals(subject))
                    .map(Map.Entry::getKey)
                    .toList();
            return own.size() > MOST_A_SUBJECT ? Optional.of(own.get(0)) : Optional.empty();
        }
    }

    private void giveUp(String handle) {
        Waiting parked = waiting.remove(handle);
        if (parked != null) {
            parked.expiry().dispose();
            parked.question().decline();
            parked.call().dispose();
        }
    }

    private static JsonSlice asking(JsonRpcBody.Message request, String handle, Waiting parked) {
        return RevisionTranslator.inputRequired(
                request.id(),
                Map.of(
                        parked.key(),
                        RevisionTranslator.inputRequest(parked.question().message())),
                JsonSlice.of(handle));
    }

    private static String origin(BridgeRequestContext caller, JsonRpcBody.Message request) {
        return caller.token().client() + " " + request.method() + " "
                + caller.view().meaningOf(request);
    }

    private static JsonRpcException gone() {
        return JsonRpcException.refused(
                "unknown_state",
                "This requestState has been used, has expired or is for another request, or the proxy that held its call has stopped. The call may have run in part.");
    }
}
