package dev.keyway.proxy.policy;

import dev.keyway.common.rule.CallArguments;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The filters that apply to one subject on one route. It is all that the relay and the bridge know of policy. */
public final class FilterChain {
    /** These use nothing by name. Their replies are filtered instead. */
    private static final Set<String> OPEN_METHODS =
            Set.of(McpProtocol.INITIALIZE, McpProtocol.DISCOVER, "ping", "logging/setLevel", McpProtocol.LISTEN);

    private final RouteView view;
    private final List<CallFilter> onRequests = new ArrayList<>();
    private final List<CallFilter> onResponses = new ArrayList<>();

    public FilterChain(RouteView view, List<CallFilter> filters) {
        this.view = view;
        for (CallFilter filter : filters) {
            if (filter.wantsRequests(view)) {
                onRequests.add(filter);
            }
            if (filter.wantsResponses(view)) {
                onResponses.add(filter);
            }
        }
    }

    public static JsonRpcException nothingAllowed(HttpStatus status) {
        String message = "You may use nothing on this route. An administrator can allow it.";
        return status == HttpStatus.OK
                ? JsonRpcException.refused("not_allowed", message)
                : JsonRpcException.invalid(status, "not_allowed", message);
    }

    public RouteView view() {
        return view;
    }

    /** Fails with a {@link JsonRpcException} if the message may not go on. A call of a connect tool names nothing of an upstream. */
    public CompletableFuture<FilteredRequest> filterRequest(JsonRpcBody.Message message, EventCause cause) {
        return filter(message, connectToolOwner(message).isEmpty(), cause, false);
    }

    /** The same for a message that will go to an upstream, which may have a tool named like a connect tool. */
    public CompletableFuture<FilteredRequest> filterUpstreamRequest(JsonRpcBody.Message message, EventCause cause) {
        return filter(message, true, cause, false);
    }

    /** The same for a call that is under way, before it goes on after a question to the client. */
    public CompletableFuture<FilteredRequest> filterContinuation(JsonRpcBody.Message message, EventCause cause) {
        return filter(message, true, cause, true);
    }

    /** Whether a message that was sent under an earlier view would pass the checks that have no side effect. Its names mean what they meant then. */
    public boolean stillAllows(RouteView earlier, JsonRpcBody.Message message) {
        return passes(() -> {
            List<RequestedName> names = RequestedName.in(earlier, message);
            requireOpenToSubject(message, names);
            names.forEach(name -> checkRunning(earlier, name));
        });
    }

    /** The same for one name that has been resolved before. */
    public boolean stillAllows(RouteView earlier, RequestedName name) {
        return passes(() -> checkRunning(earlier, name));
    }

    /** The same for one tool, prompt or resource, under the client's name for it. */
    public boolean allows(ItemKind kind, String clientName) {
        return passes(() -> checkName(RequestedName.resolve(view, kind, clientName)));
    }

    /** What a retry of a held call must repeat, since rules judge the retry in its place. It is empty where no rule could read the arguments. */
    public String argumentsDigest(JsonRpcBody.Message message) {
        if (view.rules().isEmpty()) {
            return "";
        }
        JsonSlice arguments = JsonRpc.params(message.raw()).get("arguments");
        try {
            return new Secret(
                            arguments.size() > ApprovalClient.LONGEST_ARGUMENTS
                                    ? arguments.toString()
                                    : CallArguments.parse(arguments.bytes()).canonical())
                    .hash();
        } catch (CallArguments.Ambiguous ambiguity) {
            return new Secret(arguments.toString()).hash();
        }
    }

    public UpstreamVisibility visibilityOf(Connection upstream) {
        UpstreamVisibility least = UpstreamVisibility.VISIBLE;
        for (CallFilter filter : onRequests) {
            least = later(least, filter.visibilityOf(view, upstream));
        }
        return least;
    }

    /** The upstream whose connect tool the message calls, if it calls one. */
    public Optional<Connection> connectToolOwner(JsonRpcBody.Message message) {
        String tool = message.name();
        if (tool == null
                || !tool.endsWith(ConnectTool.NAME)
                || !message.is(McpProtocol.CALL)
                || !(view.route().aggregate() || view.route().offersConnectTool())) {
            return Optional.empty();
        }
        return view.connections().stream()
                .filter(upstream -> ConnectTool.nameOn(view.route(), upstream).equals(tool))
                .findFirst()
                .filter(upstream -> visibilityOf(upstream) != UpstreamVisibility.HIDDEN);
    }

    /** The most that any filter needs of the reply to this request. */
    public BodyAccess bodyAccess(Connection upstream, JsonRpcBody request) {
        BodyAccess most = BodyAccess.NONE;
        for (CallFilter filter : onResponses) {
            most = later(most, filter.bodyAccess(view, upstream, request));
        }
        return most;
    }

    /** For one message or a batch. Gives the very same value if nothing must change, and an absent one if nothing may be seen. */
    public Mono<JsonSlice> filterResponse(UpstreamTarget target, JsonRpcBody request, JsonSlice message) {
        return EagerAsync.explained(
                () -> message.isArray() ? batch(target, request, message) : one(target, request, message),
                thrown -> thrown instanceof JsonSlice.Malformed malformed
                        ? JsonRpcException.unreadable(target.connection(), malformed)
                        : thrown);
    }

    private CompletableFuture<FilteredRequest> filter(
            JsonRpcBody.Message message, boolean forUpstream, EventCause cause, boolean continued) {
        return EagerAsync.attempt(() -> request(
                0,
                new FilteredRequest(
                        view,
                        message,
                        forUpstream ? namesIn(message) : List.of(),
                        message.raw(),
                        AccessCheck.NONE,
                        AccessCheck.NONE,
                        cause,
                        continued)));
    }

    private List<RequestedName> namesIn(JsonRpcBody.Message message) {
        if (onRequests.isEmpty()) {
            return List.of();
        }
        List<RequestedName> names = RequestedName.in(view, message);
        requireOpenToSubject(message, names);
        return names;
    }

    /** A method that Keyway does not know may do anything, so it is only for a subject who may use something. */
    private void requireOpenToSubject(JsonRpcBody.Message message, List<RequestedName> names) {
        if (names.isEmpty()
                && !view.route().aggregate()
                && !isOpen(message.method())
                && visibilityOf(view.relayedConnection()) == UpstreamVisibility.HIDDEN) {
            throw nothingAllowed(HttpStatus.OK);
        }
    }

    private void checkName(RequestedName name) {
        String upstream = name.item().connection().upstreamId();
        if (view.connections().stream().noneMatch(now -> now.upstreamId().equals(upstream))) {
            throw JsonRpcException.accessChanged();
        }
        onRequests.forEach(filter -> filter.checkName(view, name));
    }

    private void checkRunning(RouteView earlier, RequestedName name) {
        checkName(name);
        onRequests.forEach(filter -> filter.checkRunning(earlier, view, name));
    }

    private static boolean isOpen(@Nullable String method) {
        return method == null
                || OPEN_METHODS.contains(method)
                || method.startsWith("notifications/")
                || ItemKind.listedBy(method).isPresent();
    }

    private CompletableFuture<FilteredRequest> request(int at, FilteredRequest request) {
        if (at == onRequests.size()) {
            return CompletableFuture.completedFuture(request);
        }
        CallFilter filter = onRequests.get(at);
        for (RequestedName name : request.names()) {
            filter.checkName(view, name);
        }
        return EagerAsync.then(filter.onRequest(request), next -> request(at + 1, next));
    }

    private Mono<JsonSlice> batch(UpstreamTarget target, JsonRpcBody request, JsonSlice batch) {
        return Flux.fromIterable(batch.items())
                .concatMap(item -> one(target, request, item))
                .collectList()
                .map(filtered -> {
                    Iterator<JsonSlice> next = filtered.iterator();
                    return batch.editItems(item -> next.next());
                });
    }

    private Mono<JsonSlice> one(UpstreamTarget target, JsonRpcBody request, JsonSlice message) {
        return target.onEventLoop(response(0, new FilteredResponse(view, target, request, message, message)));
    }

    private CompletableFuture<JsonSlice> response(int at, FilteredResponse response) {
        return at == onResponses.size() || !response.message().isPresent()
                ? CompletableFuture.completedFuture(response.message())
                : EagerAsync.then(
                        onResponses.get(at).onResponse(response), next -> response(at + 1, response.with(next)));
    }

    private static boolean passes(Runnable checks) {
        try {
            checks.run();
            return true;
        } catch (JsonRpcException | JsonSlice.Malformed refused) {
            return false;
        }
    }

    private static <E extends Enum<E>> E later(E one, E other) {
        return one.compareTo(other) >= 0 ? one : other;
    }
}
