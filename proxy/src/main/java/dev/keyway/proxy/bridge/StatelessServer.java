package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.link.Heard;
import dev.keyway.proxy.link.Interest;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.replica.Replica;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.Texts;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import reactor.core.publisher.Flux;

/** Keyway as the server of a 2026-07-28 client. */
@Singleton
public final class StatelessServer {
    private static final Set<String> REMOVED =
            Set.of(Mcp.INITIALIZE, "ping", "logging/setLevel", "resources/subscribe", "resources/unsubscribe");
    private static final Raw REVISIONS = Raw.of(Stream.concat(Stream.of(Mcp.STATELESS), Mcp.OLDER.stream())
            .map(Raw::of)
            .toList());
    private static final String TOKEN = "progressToken";

    private final Hub hub;
    private final Changes changes;
    private final HeldCalls held;
    private final Replica replica;

    StatelessServer(Hub hub, Changes changes, HeldCalls held, Replica replica) {
        this.hub = hub;
        this.changes = changes;
        this.held = held;
        this.replica = replica;
    }

    /** Throws unless the request says what each one must. */
    public static Profile profile(Envelope.Message request) {
        Raw meta = meta(request);
        String revision = request.revision();
        if (revision == null || !meta.get(Mcp.CLIENT_CAPABILITIES).isObject()) {
            throw new RpcFault(
                    HttpStatus.BAD_REQUEST,
                    RpcFault.INVALID_PARAMS,
                    "invalid_request",
                    "A request's params._meta must hold " + Mcp.REVISION + " and " + Mcp.CLIENT_CAPABILITIES + ".");
        }
        if (!revision.equals(Mcp.STATELESS)) {
            throw new RpcFault(
                    HttpStatus.BAD_REQUEST,
                    RpcFault.UNSUPPORTED_REVISION,
                    "unsupported_revision",
                    "This route does not speak that revision without a handshake.",
                    Raw.OBJECT.with("supported", REVISIONS).with("requested", Texts.line(revision, 40)));
        }
        return Profile.of(revision, meta.get(Mcp.CLIENT_CAPABILITIES), meta.get(Mcp.CLIENT_INFO));
    }

    /** Whether a tool call is neither for a connect tool, nor a retry, nor a wish for a task, which an aggregate does not carry. */
    public static boolean isForUpstreamAlone(View view, Envelope.Message request) {
        return Aggregate.connectedBy(view, request.name()).isEmpty()
                && state(request) == null
                && !Rpc.params(request.raw()).has("task");
    }

    public static @Nullable String state(Envelope.Message request) {
        return Rpc.params(request.raw()).get("requestState").text();
    }

    /** What the client gets for a request, and last its response. Cancelling cancels the upstream's work. */
    public Flux<Raw> serve(Caller caller, Envelope.Message request) {
        String method = requireNonNull(request.method());
        if (request.is(Mcp.LISTEN)) {
            return caller.conversation().during(listen(caller, request));
        }
        String level = meta(request).get(Mcp.LOG_LEVEL).text();
        if (level != null && !Mcp.LOG_LEVELS.contains(level)) {
            throw RpcFault.refused(
                    "invalid_request", Mcp.LOG_LEVEL + " must be one of: " + String.join(", ", Mcp.LOG_LEVELS) + ".");
        }
        Raw token = meta(request).get(TOKEN);
        return messages(caller, request, level)
                .map(message -> {
                    if (Rpc.isResponse(message)) {
                        return Translation.forStatelessClient(
                                message.with("id", request.id()), method, caller.profile());
                    }
                    // Only what is about this request belongs on its stream, and a retry has a progress token of its
                    // own.
                    return switch (Rpc.method(message)) {
                        case "notifications/progress" ->
                            token.isPresent()
                                    ? Rpc.editParams(message, params -> params.with(TOKEN, token))
                                    : Raw.ABSENT;
                        case Mcp.LOG ->
                            level != null && Translation.isLoudEnough(message, level) ? message : Raw.ABSENT;
                        case Mcp.CANCELLED, Mcp.UPDATED, "notifications/elicitation/complete" -> Raw.ABSENT;
                        default -> Interest.LIST_CHANGES.containsKey(Rpc.method(message)) ? Raw.ABSENT : message;
                    };
                })
                .filter(Raw::isPresent);
    }

    private Flux<Raw> messages(Caller caller, Envelope.Message request, @Nullable String level) {
        if (REMOVED.contains(request.method())) {
            return Hub.unknown(request.raw()).map(Heard::message);
        }
        if (request.is(Mcp.DISCOVER)) {
            return hub.greeting(caller)
                    .map(greeting -> Rpc.result(
                            request.id(),
                            greeting.without("serverInfo")
                                    .with("supportedVersions", REVISIONS)
                                    .with(Rpc.META, Raw.OBJECT.with(Mcp.SERVER_INFO, greeting.get("serverInfo")))))
                    .flux();
        }
        String state = state(request);
        if (state != null && replica.holderOf(caller.token(), state).isPresent()) {
            return hub.confirm(caller, request).flatMapMany(now -> held.resume(now, request, state));
        }
        boolean takesInput = Mcp.TAKE_INPUT.contains(request.method());
        return held.begin(
                caller,
                request,
                caller.conversation()
                        .during(hub.request(caller, request, level))
                        .filter(heard -> {
                            boolean passes = !heard.isRequest()
                                    || (takesInput && caller.profile().answers(heard.message()));
                            if (!passes) {
                                heard.decline();
                            }
                            return passes;
                        }));
    }

    private Flux<Raw> listen(Caller caller, Envelope.Message request) {
        Raw asked = Rpc.params(request.raw()).get("notifications");
        Flux<Heard> all = changes.listen(caller, Interest.in(request.raw()));
        return hub.greeting(caller)
                .flatMapMany(greeting -> {
                    // A notification's method names the capability that announces it.
                    Map<String, String> wanted = new HashMap<>(Interest.LIST_CHANGES);
                    wanted.entrySet()
                            .removeIf(change -> !asked.get(change.getValue()).isTrue()
                                    || !greeting.get("capabilities")
                                            .get(change.getKey().split("/", -1)[1])
                                            .get("listChanged")
                                            .isTrue());
                    String[] unwanted = Interest.LIST_CHANGES.values().stream()
                            .filter(key -> !wanted.containsValue(key))
                            .toArray(String[]::new);
                    return all.doOnNext(Heard::decline)
                            .filter(heard -> heard.is(Mcp.ACKNOWLEDGED)
                                    || heard.is(Mcp.UPDATED)
                                    || wanted.containsKey(Rpc.method(heard.message())))
                            .map(heard -> Rpc.editParams(
                                    heard.message(),
                                    params -> params.edit("notifications", filter -> filter.without(unwanted))));
                })
                .concatWith(Flux.never())
                .map(message -> Rpc.editMeta(message, meta -> meta.with(Mcp.SUBSCRIPTION, request.id())));
    }

    private static Raw meta(Envelope.Message request) {
        return Rpc.params(request.raw()).get(Rpc.META);
    }
}
