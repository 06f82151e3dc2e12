package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.SafeText;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.replica.ReplicaHandles;
import dev.keyway.proxy.upstream.link.ClientProfile;
import dev.keyway.proxy.upstream.link.SubscriptionFilter;
import dev.keyway.proxy.upstream.link.UpstreamMessage;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** Keyway as the server of a client up to 2025-11-25: the handshake, requests to the client, and the GET stream. */
@Singleton
public final class SessionMcpServer {
    private static final int MOST_ROUNDS = 50;

    /** Each may hold a connection to an upstream. */
    private static final int MOST_SUBSCRIPTIONS_A_SUBJECT = 1000;

    /** Before a retry that carries only state. */
    private static final Duration PAUSE = Duration.ofMillis(250);

    private final NotificationStreams notifications;
    private final ReplicaHandles replica;
    private final BridgeSessions sessions;

    SessionMcpServer(NotificationStreams notifications, ReplicaHandles replica, BridgeSessions sessions) {
        this.sessions = sessions;

        this.notifications = notifications;
        this.replica = replica;
    }

    /** From {@code initialize}; for any other message, a client that can do nothing special. */
    public static ClientProfile profile(JsonRpcBody.Message message) {
        JsonSlice params = message.is(McpProtocol.INITIALIZE) ? JsonRpc.params(message.raw()) : JsonSlice.ABSENT;
        String asked = params.get("protocolVersion").textOrJson();
        return ClientProfile.of(
                McpProtocol.OLDER.contains(asked) ? asked : McpProtocol.OLDER.get(0),
                params.get("capabilities"),
                params.get("clientInfo"));
    }

    /** What the client gets for one of its messages: for a request, last its response, unless it is cancelled. */
    public Flux<JsonSlice> serve(BridgeRequestContext caller, FilteredRequest filtered) {
        JsonRpcBody.Message message = filtered.sent();
        BridgeSession bridgeSession = caller.session();
        if (!message.isRequest()) {
            return Mono.<JsonSlice>fromRunnable(() -> take(bridgeSession, message.with(filtered.forwarded())))
                    .flux();
        }
        return InFlightRequest.of(bridgeSession, message.id().toString(), () -> request(caller, filtered));
    }

    public Flux<JsonSlice> stream(BridgeRequestContext caller) {
        BridgeSession bridgeSession = caller.session();
        return bridgeSession
                .keepOpenDuring(bridgeSession.subscriptions.open(notifications
                        .listen(caller, new SubscriptionFilter(true, List.of()))
                        .skip(1)))
                .filter(received -> !received.is(McpProtocol.UPDATED) || isVisible(caller, received.message()))
                .map(received -> toClient(caller, received))
                .filter(JsonSlice::isPresent);
    }

    /** A subscription may be from before the subject's groups changed. */
    private static boolean isVisible(BridgeRequestContext caller, JsonSlice update) {
        return caller.views()
                .chainFor(caller.views().viewOf(caller.token()))
                .allows(ItemKind.RESOURCE, JsonRpc.params(update).get("uri").textOrJson());
    }

    private static void take(BridgeSession bridgeSession, JsonRpcBody.Message message) {
        if (message.method() == null) {
            bridgeSession.serverRequests.answer(message.raw());
        } else if (message.is(McpProtocol.CANCELLED)) {
            JsonSlice id = JsonRpc.params(message.raw()).get("requestId");
            bridgeSession.cancel((id.text() == null ? id : JsonSlice.of(id.textOrJson())).toString());
        } else if (message.is("notifications/roots/list_changed")) {
            bridgeSession.eachLink(link -> link.sendNotification(message.raw()));
        }
    }

    private Flux<JsonSlice> request(BridgeRequestContext caller, FilteredRequest filtered) {
        JsonRpcBody.Message request = filtered.sent();
        JsonSlice params = JsonRpc.params(request.raw());
        Mono<JsonSlice> result = switch (requireNonNull(request.method())) {
            case McpProtocol.INITIALIZE ->
                ServerDescription.of(caller)
                        .map(description -> description.with(
                                "protocolVersion", caller.profile().revision()));
            case "ping" -> Mono.just(JsonSlice.OBJECT);
            case "logging/setLevel" ->
                Mono.fromSupplier(
                        () -> setLevel(caller.session(), params.get("level").textOrJson()));
            case "resources/subscribe" -> subscribe(caller, params.get("uri").textOrJson());
            case "resources/unsubscribe" ->
                Mono.fromRunnable(() -> caller.session()
                                .subscriptions
                                .unsubscribe(params.get("uri").textOrJson()))
                        .thenReturn(JsonSlice.OBJECT);
            default -> null;
        };
        if (result != null) {
            return result.map(value -> JsonRpc.result(request.id(), value)).flux();
        }
        return request.is(McpProtocol.LISTEN) || request.is(McpProtocol.DISCOVER)
                ? RouteDispatcher.methodNotFound(request.raw()).map(UpstreamMessage::message)
                : round(caller, filtered, 0);
    }

    private static JsonSlice setLevel(BridgeSession bridgeSession, String level) {
        if (!McpProtocol.LOG_LEVELS.contains(level)) {
            throw JsonRpcException.refused(
                    "invalid_request", "The level must be one of: " + String.join(", ", McpProtocol.LOG_LEVELS) + ".");
        }
        bridgeSession.logLevel = level;
        bridgeSession.eachLink(link -> link.logAt(level));
        return JsonSlice.OBJECT;
    }

    private Mono<JsonSlice> subscribe(BridgeRequestContext caller, String uri) {
        if (sessions.subscriptionsOf(caller.token().subject()) >= MOST_SUBSCRIPTIONS_A_SUBJECT) {
            throw JsonRpcException.refused(
                    "too_many_subscriptions",
                    "Your sessions follow " + MOST_SUBSCRIPTIONS_A_SUBJECT + " resources at most.");
        }
        return caller.session()
                .subscriptions
                .subscribe(uri, notifications.listen(caller, new SubscriptionFilter(false, List.of(uri))))
                .filter(accepted -> accepted)
                .map(any -> JsonSlice.OBJECT)
                .switchIfEmpty(Mono.error(() -> JsonRpcException.refused(
                        "not_subscribed",
                        "Its upstream is not connected, does not answer, or does not report on this resource.")));
    }

    private Flux<JsonSlice> round(BridgeRequestContext caller, FilteredRequest filtered, int rounds) {
        JsonRpcBody.Message request = filtered.sent();
        return RouteDispatcher.request(caller, filtered, caller.session().logLevel)
                .concatMap(received -> {
                    if (McpProtocol.needsInput(received.message())) {
                        return gather(caller, request, received.message().get("result"), rounds);
                    }
                    JsonSlice message =
                            toClient(caller, received.isRequest() ? guarded(caller, request, received) : received);
                    return message.isPresent() ? Flux.just(message) : Flux.empty();
                });
    }

    /** An answer lets the upstream go on with the call, so it gets there only while the call is allowed. */
    private static UpstreamMessage guarded(
            BridgeRequestContext caller, JsonRpcBody.Message request, UpstreamMessage question) {
        return new UpstreamMessage(
                question.message(),
                response -> RouteDispatcher.confirmRunning(caller, request)
                        .subscribe(now -> question.answer().accept(response), refused -> question.decline()));
    }

    /** An upstream of 2026-07-28 wants input: asks the client as an older server would, and repeats the request with the answers. */
    private Flux<JsonSlice> gather(
            BridgeRequestContext caller, JsonRpcBody.Message request, JsonSlice wanted, int rounds) {
        if (rounds == MOST_ROUNDS) {
            return Flux.error(
                    unanswered("The upstream has asked for input " + MOST_ROUNDS + " times, and Keyway has given up."));
        }
        List<JsonSlice> questions = new ArrayList<>();
        Map<String, JsonSlice> answers = new ConcurrentHashMap<>();
        List<Mono<JsonSlice>> awaited = new ArrayList<>();
        wanted.get("inputRequests").members().forEach((key, input) -> {
            if (!caller.profile().answers(input)) {
                throw unanswered("The upstream needs " + SafeText.singleLine(JsonRpc.method(input), 60)
                        + ", which this client has not said that it can answer.");
            }
            Sinks.One<JsonSlice> answer = Sinks.one();
            questions.add(toClient(
                    caller,
                    new UpstreamMessage(
                            RevisionTranslator.serverRequest(input).with("id", key), answer::tryEmitValue)));
            awaited.add(answer.asMono().doOnNext(response -> {
                if (!response.has("result")) {
                    throw unanswered(
                            "The client did not give what the upstream asked for: " + JsonRpc.errorText(response));
                }
                answers.put(key, response.get("result"));
            }));
        });
        Mono<Void> ready = questions.isEmpty()
                ? Mono.delay(PAUSE, caller.loop()).then()
                : Mono.when(awaited)
                        .timeout(
                                UpstreamMessage.ANSWER_TIMEOUT,
                                Mono.error(() -> unanswered("The client did not answer in time.")),
                                caller.loop());
        Supplier<JsonRpcBody.Message> retry = () -> request.with(JsonRpc.editParams(
                request.raw(),
                params -> params.with("inputResponses", answers.isEmpty() ? JsonSlice.ABSENT : JsonSlice.of(answers))
                        .with("requestState", wanted.get("requestState"))));
        return Flux.fromIterable(questions)
                .concatWith(ready.then(Mono.defer(() -> RouteDispatcher.confirmRunning(caller, retry.get())))
                        .flatMapMany(now -> round(now.caller(), now.request(), rounds + 1)));
    }

    private static JsonRpcException unanswered(String message) {
        return new JsonRpcException(HttpStatus.OK, JsonRpcException.INTERNAL_ERROR, "input_missing", message);
    }

    /** Absent if the client is not to get it. */
    private JsonSlice toClient(BridgeRequestContext caller, UpstreamMessage received) {
        BridgeSession bridgeSession = caller.session();
        if (received.isRequest()) {
            return bridgeSession.serverRequests.ask(replica.handle(caller.token()), received);
        }
        if (received.is(McpProtocol.CANCELLED)) {
            return bridgeSession.serverRequests.withdraw(received.message());
        }
        String level = bridgeSession.logLevel;
        return level != null
                        && received.is(McpProtocol.LOG)
                        && !RevisionTranslator.isLoudEnough(received.message(), level)
                ? JsonSlice.ABSENT
                : received.message();
    }
}
