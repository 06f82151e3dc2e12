package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.link.Heard;
import dev.keyway.proxy.link.Interest;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.replica.Replica;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.Texts;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Keyway as the server of a client up to 2025-11-25: the handshake, requests to the client, and the GET stream. */
@Singleton
public final class OlderServer {
    private static final int MOST_ROUNDS = 50;

    /** Before a retry that carries only state. */
    private static final Duration PAUSE = Duration.ofMillis(250);

    private final Hub hub;
    private final Changes changes;
    private final Replica replica;

    OlderServer(Hub hub, Changes changes, Replica replica) {
        this.hub = hub;
        this.changes = changes;
        this.replica = replica;
    }

    /** From {@code initialize}; for any other message, a client that can do nothing special. */
    public static Profile profile(Envelope.Message message) {
        Raw params = message.is(Mcp.INITIALIZE) ? Rpc.params(message.raw()) : Raw.ABSENT;
        String asked = params.get("protocolVersion").plain();
        return Profile.of(
                Mcp.OLDER.contains(asked) ? asked : Mcp.OLDER.get(0),
                params.get("capabilities"),
                params.get("clientInfo"));
    }

    /** What the client gets for one of its messages: for a request, last its response, unless it is cancelled. */
    public Flux<Raw> serve(Caller caller, Envelope.Message message) {
        Conversation conversation = caller.conversation();
        if (!message.isRequest()) {
            return Mono.<Raw>fromRunnable(() -> take(conversation, message)).flux();
        }
        return Errand.of(conversation, message.id().toString(), () -> request(caller, message));
    }

    public Flux<Raw> stream(Caller caller) {
        Conversation conversation = caller.conversation();
        return conversation
                .during(conversation.feed.open(
                        changes.listen(caller, new Interest(true, List.of())).skip(1)))
                .filter(heard -> !heard.is(Mcp.UPDATED) || isVisible(caller, heard.message()))
                .map(heard -> toClient(caller, heard))
                .filter(Raw::isPresent);
    }

    /** A subscription may be from before the subject's groups changed. */
    private static boolean isVisible(Caller caller, Raw update) {
        View view = caller.views().of(caller.token());
        return view.resolve(Kind.RESOURCE, Rpc.params(update).get("uri").plain())
                .filter(item -> view.allows(Kind.RESOURCE, item))
                .isPresent();
    }

    private static void take(Conversation conversation, Envelope.Message message) {
        if (message.method() == null) {
            conversation.questions.answer(message.raw());
        } else if (message.is(Mcp.CANCELLED)) {
            Raw id = Rpc.params(message.raw()).get("requestId");
            conversation.cancel((id.text() == null ? id : Raw.of(id.plain())).toString());
        } else if (message.is("notifications/roots/list_changed")) {
            conversation.eachLink(link -> link.tell(message.raw()));
        }
    }

    private Flux<Raw> request(Caller caller, Envelope.Message request) {
        Raw params = Rpc.params(request.raw());
        Mono<Raw> result = switch (requireNonNull(request.method())) {
            case Mcp.INITIALIZE ->
                hub.greeting(caller)
                        .map(greeting -> greeting.with(
                                "protocolVersion", caller.profile().revision()));
            case "ping" -> Mono.just(Raw.OBJECT);
            case "logging/setLevel" ->
                Mono.fromSupplier(() ->
                        setLevel(caller.conversation(), params.get("level").plain()));
            case "resources/subscribe" -> subscribe(caller, params.get("uri").plain());
            case "resources/unsubscribe" ->
                Mono.fromRunnable(() -> caller.conversation()
                                .feed
                                .unsubscribe(params.get("uri").plain()))
                        .thenReturn(Raw.OBJECT);
            default -> null;
        };
        if (result != null) {
            return result.map(value -> Rpc.result(request.id(), value)).flux();
        }
        return request.is(Mcp.LISTEN) || request.is(Mcp.DISCOVER)
                ? Hub.unknown(request.raw()).map(Heard::message)
                : round(caller, request, 0);
    }

    private static Raw setLevel(Conversation conversation, String level) {
        if (!Mcp.LOG_LEVELS.contains(level)) {
            throw RpcFault.refused(
                    "invalid_request", "The level must be one of: " + String.join(", ", Mcp.LOG_LEVELS) + ".");
        }
        conversation.logLevel = level;
        conversation.eachLink(link -> link.logAt(level));
        return Raw.OBJECT;
    }

    private Mono<Raw> subscribe(Caller caller, String uri) {
        return caller.conversation()
                .feed
                .subscribe(uri, changes.listen(caller, new Interest(false, List.of(uri))))
                .filter(accepted -> accepted)
                .map(any -> Raw.OBJECT)
                .switchIfEmpty(Mono.error(() -> RpcFault.refused(
                        "not_subscribed",
                        "Its upstream is not connected, does not answer, or does not report on this resource.")));
    }

    private Flux<Raw> round(Caller caller, Envelope.Message request, int rounds) {
        return hub.request(caller, request, caller.conversation().logLevel).concatMap(heard -> {
            if (Mcp.needsInput(heard.message())) {
                return gather(caller, request, heard.message().get("result"), rounds);
            }
            Raw message = toClient(caller, heard.isRequest() ? guarded(caller, request, heard) : heard);
            return message.isPresent() ? Flux.just(message) : Flux.empty();
        });
    }

    /** An answer lets the upstream go on with the call, so it gets there only while the call is allowed. */
    private Heard guarded(Caller caller, Envelope.Message request, Heard question) {
        return new Heard(
                question.message(),
                response -> hub.confirm(caller, request)
                        .subscribe(now -> question.answer().accept(response), refused -> question.decline()));
    }

    /** An upstream of 2026-07-28 wants input: asks the client as an older server would, and repeats the request with the answers. */
    private Flux<Raw> gather(Caller caller, Envelope.Message request, Raw wanted, int rounds) {
        if (rounds == MOST_ROUNDS) {
            return Flux.error(
                    unanswered("The upstream has asked for input " + MOST_ROUNDS + " times, and Keyway has given up."));
        }
        List<Raw> questions = new ArrayList<>();
        Map<String, Raw> answers = new ConcurrentHashMap<>();
        List<Mono<Raw>> awaited = new ArrayList<>();
        wanted.get("inputRequests").members().forEach((key, input) -> {
            if (!caller.profile().answers(input)) {
                throw unanswered("The upstream needs " + Texts.line(Rpc.method(input), 60)
                        + ", which this client has not said that it can answer.");
            }
            Sinks.One<Raw> answer = Sinks.one();
            questions.add(toClient(
                    caller, new Heard(Translation.serverRequest(input).with("id", key), answer::tryEmitValue)));
            awaited.add(answer.asMono().doOnNext(response -> {
                if (!response.has("result")) {
                    throw unanswered("The client did not give what the upstream asked for: " + Rpc.errorText(response));
                }
                answers.put(key, response.get("result"));
            }));
        });
        Mono<Void> ready = questions.isEmpty()
                ? Mono.delay(PAUSE, caller.loop()).then()
                : Mono.when(awaited)
                        .timeout(
                                Heard.PATIENCE,
                                Mono.error(() -> unanswered("The client did not answer in time.")),
                                caller.loop());
        return Flux.fromIterable(questions)
                .concatWith(ready.then(hub.confirm(caller, request))
                        .flatMapMany(now -> round(
                                now,
                                request.with(Rpc.editParams(
                                        request.raw(),
                                        params -> params.with(
                                                        "inputResponses",
                                                        answers.isEmpty() ? Raw.ABSENT : Raw.of(answers))
                                                .with("requestState", wanted.get("requestState")))),
                                rounds + 1)));
    }

    private static RpcFault unanswered(String message) {
        return new RpcFault(HttpStatus.OK, RpcFault.INTERNAL_ERROR, "input_missing", message);
    }

    /** Absent if the client is not to get it. */
    private Raw toClient(Caller caller, Heard heard) {
        Conversation conversation = caller.conversation();
        if (heard.isRequest()) {
            return conversation.questions.ask(replica.handle(caller.token()), heard);
        }
        if (heard.is(Mcp.CANCELLED)) {
            return conversation.questions.withdraw(heard.message());
        }
        String level = conversation.logLevel;
        return level != null && heard.is(Mcp.LOG) && !Translation.isLoudEnough(heard.message(), level)
                ? Raw.ABSENT
                : heard.message();
    }
}
