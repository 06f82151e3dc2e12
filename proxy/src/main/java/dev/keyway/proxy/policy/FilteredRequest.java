package dev.keyway.proxy.policy;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.event.EventCause;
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
 * @param check what must still hold when it is written to the upstream, and while it runs there
 * @param sendCheck what is asked only before it is written, and before a bridge answers the upstream's questions, since it takes I/O or has an effect
 * @param continued whether Keyway itself goes on with a call that has passed the filters before
 */
public record FilteredRequest(
        RouteView view,
        JsonRpcBody.Message sent,
        List<RequestedName> names,
        JsonSlice forwarded,
        AccessCheck check,
        AccessCheck sendCheck,
        EventCause cause,
        boolean continued) {

    public FilteredRequest withForwarded(JsonSlice message) {
        return new FilteredRequest(view, sent, names, message, check, sendCheck, cause, continued);
    }

    public FilteredRequest withCheck(AccessCheck more) {
        return new FilteredRequest(view, sent, names, forwarded, check.and(more), sendCheck, cause, continued);
    }

    public FilteredRequest withSendCheck(AccessCheck more) {
        return new FilteredRequest(view, sent, names, forwarded, check, sendCheck.and(more), cause, continued);
    }

    public AccessCheck allChecks() {
        return check.and(sendCheck);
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
