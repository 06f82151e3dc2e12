package dev.keyway.proxy.policy.filter;

import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.policy.UpstreamVisibility;
import java.util.concurrent.CompletableFuture;

/** Holds what a subject lists and uses to some of their globs. */
abstract class GlobFilter implements CallFilter {
    abstract AccessGlobs globs(RouteView view);

    @Override
    public boolean wantsRequests(RouteView view) {
        return globs(view).restrictsAnything();
    }

    @Override
    public UpstreamVisibility visibilityOf(RouteView view, Connection upstream) {
        return globs(view).allowsAnythingOn(upstream.name()) ? UpstreamVisibility.VISIBLE : UpstreamVisibility.HIDDEN;
    }

    @Override
    public void checkName(RouteView view, RequestedName name) {
        AccessGlobs globs = globs(view);
        String connection = name.item().connection().name();
        if (!NameMatcher.allows(globs, name.kind(), connection, name.item().name())) {
            throw JsonRpcException.refused(
                    "not_allowed",
                    "You may not use " + name.quoted() + " on this route. "
                            + NameMatcher.ambiguity(
                                            globs,
                                            name.kind(),
                                            connection,
                                            name.item().name())
                                    .orElse("An administrator can allow it."));
        }
    }

    @Override
    public boolean wantsResponses(RouteView view) {
        return wantsRequests(view);
    }

    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return BodyAccess.enforceIf(request.mayBeAnsweredWithLists());
    }

    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        AccessGlobs globs = globs(response.view());
        return CompletableFuture.completedFuture(response.editItems((kind, item, entry) ->
                NameMatcher.allows(globs, kind, item.connection().name(), item.name()) ? entry : JsonSlice.ABSENT));
    }
}
