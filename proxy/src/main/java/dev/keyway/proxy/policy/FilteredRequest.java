package dev.keyway.proxy.policy;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.List;
import java.util.Optional;

/**
 * One message of a client, on its way through the filters.
 *
 * @param sent as it came
 * @param names what it uses; empty also if no filter wants requests
 * @param forwarded what the upstream is to get
 * @param check what must still hold at the moment when it is written to the upstream
 */
public record FilteredRequest(
        RouteView view, JsonRpcBody.Message sent, List<RequestedName> names, JsonSlice forwarded, AccessCheck check) {

    public FilteredRequest withForwarded(JsonSlice message) {
        return new FilteredRequest(view, sent, names, message, check);
    }

    public FilteredRequest withCheck(AccessCheck more) {
        return new FilteredRequest(view, sent, names, forwarded, check.and(more));
    }

    public boolean isUnchanged() {
        return forwarded.isSame(sent.raw());
    }

    /** The one thing that it uses. A request that listens has none. */
    public Optional<RequestedName> name() {
        return names.isEmpty() || sent.is(McpProtocol.LISTEN) ? Optional.empty() : Optional.of(names.get(0));
    }

    /** Empty where an aggregate has no single upstream for it. */
    public Optional<Connection> upstream() {
        return view.route().aggregate()
                ? name().map(named -> named.item().connection())
                : Optional.of(view.relayedConnection());
    }
}
