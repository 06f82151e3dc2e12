package dev.keyway.proxy.policy.filter;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.ConnectTool;
import dev.keyway.proxy.policy.RequestedName;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.policy.UpstreamVisibility;

/** Keeps a client from the upstreams of an aggregate that its person was not shown. On a relay, such a token is refused outright. */
final class ConsentFilter implements CallFilter {
    @Override
    public boolean wantsRequests(RouteView view) {
        return view.route().aggregate();
    }

    @Override
    public UpstreamVisibility visibilityOf(RouteView view, Connection upstream) {
        return view.isConsentedTo(upstream) ? UpstreamVisibility.VISIBLE : UpstreamVisibility.NEEDS_CONSENT;
    }

    @Override
    public void checkName(RouteView view, RequestedName name) {
        if (!view.isConsentedTo(name.item().connection())) {
            throw JsonRpcException.refused(
                    "not_agreed", ConnectTool.notConsentedTo(name.item().connection()));
        }
    }
}
