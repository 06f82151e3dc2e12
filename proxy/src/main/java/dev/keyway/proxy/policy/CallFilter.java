package dev.keyway.proxy.policy;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.util.concurrent.CompletableFuture;

/**
 * One policy. The pipeline applies it on every path, so a filter never needs to know whether a call is relayed, bridged or
 * aggregated. Override what the policy needs; by default a filter wants nothing and costs nothing.
 *
 * <p>Methods run on an event loop and must not block. One that needs no I/O returns a completed future. To refuse, throw a
 * {@code JsonRpcException} or a {@code CallRefusal}, or fail the future with one.
 */
public interface CallFilter {
    /** Once for each HTTP request of a client, on the proxy that received it. A GET or DELETE has no messages. */
    default void onCall(Route route, String subject, JsonRpcBody body) {}

    /** Throws unless the caller may use the route at all. It is asked again while the call runs, so it must have no side effect. */
    default void checkRoute(RouteView view) {}

    /** Whether the next four methods have anything to do for this route and subject. */
    default boolean wantsRequests(RouteView view) {
        return false;
    }

    /** Whether the subject may use an upstream at all. An aggregate asks before it lists one or listens to it. */
    default UpstreamVisibility visibilityOf(RouteView view, Connection upstream) {
        return UpstreamVisibility.VISIBLE;
    }

    /** Throws unless the subject may use this. It is asked again while the call runs, so it must have no side effect. */
    default void checkName(RouteView view, RequestedName name) {}

    /** Throws if a call that passed under the earlier view must stop, although {@link #checkName} still passes. It must have no side effect. */
    default void checkRunning(RouteView earlier, RouteView view, RequestedName name) {}

    /** Gets each message of the client before it is sent on, and returns what is to be sent. */
    default CompletableFuture<FilteredRequest> onRequest(FilteredRequest request) {
        return CompletableFuture.completedFuture(request);
    }

    /** Whether the next two methods have anything to do for this route and subject. */
    default boolean wantsResponses(RouteView view) {
        return false;
    }

    /** How much of the reply to this request it needs. Once a reply is read, every filter that wants responses gets it. */
    default BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return BodyAccess.ENFORCE;
    }

    /** Gets each message of an upstream, notifications and errors too. Returns what the client gets, or {@link JsonSlice#ABSENT}. */
    default CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        return CompletableFuture.completedFuture(response.message());
    }
}
