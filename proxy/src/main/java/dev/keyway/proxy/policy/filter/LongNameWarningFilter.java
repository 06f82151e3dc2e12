package dev.keyway.proxy.policy.filter;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RouteView;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs, once, each listed tool whose name is too long for some clients. It sees only the replies that are read anyway. */
final class LongNameWarningFilter implements CallFilter {
    private static final Logger LOG = LoggerFactory.getLogger(LongNameWarningFilter.class);

    private final Cache<String, Boolean> warned =
            Caffeine.newBuilder().maximumSize(10_000).build();

    @Override
    public boolean wantsResponses(RouteView view) {
        return true;
    }

    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return BodyAccess.NONE;
    }

    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        for (JsonSlice tool :
                response.message().get("result").get(ItemKind.TOOL.list).items()) {
            warnIfLong(response.view().route().slug(), tool.get("name").textOrJson());
        }
        return CompletableFuture.completedFuture(response.message());
    }

    private void warnIfLong(String route, String name) {
        if (name.length() > Route.LONGEST_SAFE_NAME
                && warned.asMap().putIfAbsent(route + " " + SafeText.singleLine(name, 200), true) == null) {
            LOG.warn(
                    "On the route {}, the tool {} has a name of over {} characters, which some clients refuse. Give it a shorter one under the route's tools.",
                    route,
                    SafeText.singleLine(name, 200),
                    Route.LONGEST_SAFE_NAME);
        }
    }
}
