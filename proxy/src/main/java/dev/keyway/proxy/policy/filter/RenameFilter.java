package dev.keyway.proxy.policy.filter;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** Translates between the client's names and the upstream's: an aggregate's prefixes, and the names and descriptions under a route's {@code tools}. */
final class RenameFilter implements CallFilter {
    @Override
    public boolean wantsRequests(RouteView view) {
        return view.route().aggregate() || !view.route().tools().isEmpty();
    }

    @Override
    public CompletableFuture<FilteredRequest> onRequest(FilteredRequest request) {
        return CompletableFuture.completedFuture(request.name()
                .filter(name -> !name.item().name().equals(name.clientName()))
                .map(name -> request.withForwarded(withUpstreamsName(request, name)))
                .orElse(request));
    }

    @Override
    public boolean wantsResponses(RouteView view) {
        return wantsRequests(view);
    }

    /** On an aggregate, any result may name resources. */
    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return BodyAccess.enforceIf(view.route().aggregate() || request.mayBeAnsweredWithLists());
    }

    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        RouteView view = response.view();
        JsonSlice renamed = response.editItems((kind, item, entry) -> forClient(view, kind, item, entry));
        return CompletableFuture.completedFuture(
                view.route().aggregate()
                        ? ResourceLinks.qualify(view, response.target().connection(), renamed)
                        : renamed);
    }

    private static JsonSlice withUpstreamsName(FilteredRequest request, RequestedName name) {
        UnaryOperator<JsonSlice> rename = holder ->
                holder.with(name.kind().isUri() ? "uri" : "name", name.item().name());
        return JsonRpc.editParams(
                request.forwarded(),
                request.sent().is(McpProtocol.COMPLETE) ? params -> params.edit("ref", rename) : rename);
    }

    private static JsonSlice forClient(RouteView view, ItemKind kind, RouteView.Item item, JsonSlice entry) {
        String clientName = view.clientName(kind, item);
        // A name that the route has given to another tool is that tool's.
        if (!view.resolve(kind, clientName).equals(Optional.of(item))) {
            return JsonSlice.ABSENT;
        }
        JsonSlice named = clientName.equals(item.name()) ? entry : entry.with(kind.key, clientName);
        return view.override(kind, item)
                .map(Route.ToolOverride::description)
                .map(text -> named.with("description", text))
                .orElse(named);
    }
}
