package dev.keyway.proxy.bridge;

import dev.keyway.proxy.link.Heard;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.replica.Replica;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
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
            HeldCall call, Heard question, String key, String origin, String subject, Disposable expiry) {}

    /** Clients may walk away from a question, and one subject must not use up an upstream that way. */
    private static final int MOST_A_SUBJECT = 20;

    /** Each holds one of its upstream's permits, which is what bounds them. */
    private final Map<String, Waiting> waiting = Collections.synchronizedMap(new LinkedHashMap<>());

    private final Replica replica;

    HeldCalls(Replica replica) {
        this.replica = replica;
    }

    Flux<Raw> begin(Caller caller, Envelope.Message request, Flux<Heard> call) {
        HeldCall held = new HeldCall();
        return leg(caller, request, held, () -> call.subscribe(held));
    }

    /** Each handle serves once, so that the upstream gets one answer. */
    Flux<Raw> resume(Caller caller, Envelope.Message request, String handle) {
        Waiting found = waiting.get(handle);
        if (found == null || !found.origin().equals(origin(caller, request))) {
            throw gone();
        }
        Raw answer = Rpc.params(request.raw()).get("inputResponses").get(found.key());
        if (!answer.isObject()) {
            return Flux.just(asking(request, handle, found));
        }
        if (!waiting.remove(handle, found)) {
            throw gone();
        }
        found.expiry().dispose();
        return leg(
                caller, request, found.call(), () -> found.question().answer().accept(Rpc.result(Raw.NULL, answer)));
    }

    private Flux<Raw> leg(Caller caller, Envelope.Message request, HeldCall call, Runnable start) {
        return call.nextLeg(start).map(heard -> {
            if (!heard.isRequest()) {
                return heard.message();
            }
            String handle = replica.handle(caller.token());
            Disposable expiry = Mono.delay(Heard.PATIENCE, caller.loop()).subscribe(over -> giveUp(handle));
            Waiting parked = new Waiting(
                    call,
                    heard,
                    "input-" + handle.substring(0, 8),
                    origin(caller, request),
                    caller.token().subject(),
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

    private static Raw asking(Envelope.Message request, String handle, Waiting parked) {
        return Translation.inputRequired(
                request.id(),
                Map.of(parked.key(), Translation.inputRequest(parked.question().message())),
                Raw.of(handle));
    }

    private static String origin(Caller caller, Envelope.Message request) {
        return caller.token().client() + " " + request.method() + " " + Guard.meaning(caller.view(), request);
    }

    private static RpcFault gone() {
        return RpcFault.refused(
                "unknown_state",
                "This requestState has been used, has expired or is for another request, or the proxy that held its call has stopped. The call may have run in part.");
    }
}
