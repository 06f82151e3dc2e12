package dev.keyway.proxy.policy.filter;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.proxy.cache.ToolPinCache;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.FilteredResponse;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.UpstreamTarget;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Compares the tools that an upstream lists with their pins, and reports the others. Under {@code block} it withholds them too. */
final class PinningFilter implements CallFilter {
    private static final Logger LOG = LoggerFactory.getLogger(PinningFilter.class);
    private static final int MOST_REPORTED = 5000;

    private record Listed(JsonSlice tool, ToolPinsClient.Pin pin, boolean nameIsExact) {}

    private final ToolPinCache pins;

    PinningFilter(ToolPinCache pins) {
        this.pins = pins;
    }

    @Override
    public boolean wantsRequests(RouteView view) {
        return view.route().aggregate() || blocks(view.relayedConnection());
    }

    @Override
    public CompletableFuture<FilteredRequest> onRequest(FilteredRequest request) {
        if (!request.sent().is(McpProtocol.CALL)
                || request.names().isEmpty()
                || !blocks(request.names().get(0).item().connection())) {
            return CompletableFuture.completedFuture(request);
        }
        RouteView.Item tool = request.names().get(0).item();
        String connection = tool.connection().name();
        AccessCheck pinned = () -> EagerAsync.then(pins.find(connection), known -> {
            if (!known.usable().contains(tool.name()) || pins.isMarkedChanged(connection, tool.name())) {
                throw JsonRpcException.refused(
                        "tool_withheld",
                        "The tool \"" + SafeText.singleLine(tool.name(), 100) + "\" of " + connection
                                + " is withheld: its definition is new or has changed. List the tools again; if it is missing, an administrator must approve it.");
            }
            return AccessCheck.PASSED;
        });
        return EagerAsync.then(pinned.ask(), any -> CompletableFuture.completedFuture(request.withCheck(pinned)));
    }

    @Override
    public boolean wantsResponses(RouteView view) {
        return view.route().aggregate() || view.relayedConnection().handling().pinning() != ProxySettings.Pinning.OFF;
    }

    /** Under {@code block} the upstream itself is not trusted, and could put a list anywhere. */
    @Override
    public BodyAccess bodyAccess(RouteView view, Connection upstream, JsonRpcBody request) {
        return switch (upstream.handling().pinning()) {
            case OFF -> BodyAccess.NONE;
            case ALERT -> request.holds(ItemKind.TOOL.method) ? BodyAccess.OBSERVE : BodyAccess.NONE;
            case BLOCK -> BodyAccess.ENFORCE;
        };
    }

    /** Only {@code block} waits for the admin-api, and fails without it. */
    @Override
    public CompletableFuture<JsonSlice> onResponse(FilteredResponse response) {
        Connection connection = response.target().connection();
        JsonSlice result = response.original().get("result");
        if (!result.get(ItemKind.TOOL.list).isArray()
                || connection.handling().pinning() == ProxySettings.Pinning.OFF
                || !response.view().globs().allowsAnythingOn(connection.name())) {
            return CompletableFuture.completedFuture(
                    blocks(connection)
                            ? response.editItems(
                                    (kind, item, entry) -> kind == ItemKind.TOOL ? JsonSlice.ABSENT : entry)
                            : response.message());
        }
        List<Listed> listed = result.get(ItemKind.TOOL.list).items().stream()
                .map(PinningFilter::listed)
                .toList();
        CompletableFuture<ToolPinCache.Snapshot> known = pins.find(connection.name())
                .thenCompose(before -> report(
                        response.target(),
                        before,
                        before.pins().settled() ? stillListed(response, listed) : listed,
                        result.get("nextCursor").text() != null));
        if (blocks(connection)) {
            return known.thenApply(now -> withhold(response, listed, now));
        }
        var unused = known.whenComplete((any, failure) -> {
            if (failure != null) {
                LOG.warn(
                        "Cannot compare the tools of {} with their pins until its next list: {}",
                        connection.name(),
                        ExceptionCauses.summary(failure));
            }
        });
        return CompletableFuture.completedFuture(response.message());
    }

    /** An upstream may vary a definition by its caller. Someone who may not use a tool must not get it withheld from those who may. */
    private static List<Listed> stillListed(FilteredResponse response, List<Listed> listed) {
        Set<String> allowed = response.message().get("result").get(ItemKind.TOOL.list).items().stream()
                .map(tool -> tool.get("name").textOrJson())
                .collect(Collectors.toSet());
        return listed.stream()
                .filter(one -> allowed.contains(one.tool().get("name").textOrJson()))
                .toList();
    }

    private static JsonSlice withhold(FilteredResponse response, List<Listed> listed, ToolPinCache.Snapshot now) {
        Map<Boolean, Set<String>> namesByVerdict = listed.stream()
                .collect(Collectors.partitioningBy(
                        one -> one.nameIsExact()
                                && now.approved().contains(one.pin().fingerprint())
                                && now.usable().contains(one.pin().name()),
                        Collectors.mapping(one -> one.pin().name(), Collectors.toSet())));
        Set<String> shown = new HashSet<>(requireNonNull(namesByVerdict.get(true)));
        shown.removeAll(requireNonNull(namesByVerdict.get(false))); // a name that stands twice
        return response.editItems(
                (kind, item, entry) -> kind != ItemKind.TOOL || shown.contains(item.name()) ? entry : JsonSlice.ABSENT);
    }

    private static boolean blocks(Connection connection) {
        return connection.handling().pinning() == ProxySettings.Pinning.BLOCK;
    }

    private CompletableFuture<ToolPinCache.Snapshot> report(
            UpstreamTarget target, ToolPinCache.Snapshot known, List<Listed> listed, boolean more) {
        String connection = target.connection().name();
        // One changed definition of each usable tool is always reported, since that is what withholds it.
        Map<String, Listed> changed = new LinkedHashMap<>();
        List<Listed> others = new ArrayList<>();
        for (Listed one : listed) {
            String name = one.pin().name();
            if (known.has(one.pin().fingerprint())) {
                continue;
            }
            if (known.usable().contains(name) && changed.putIfAbsent(name, one) == null) {
                pins.markChanged(connection, name);
            } else if (others.size() < MOST_REPORTED) {
                others.add(one);
            }
        }
        List<ToolPinsClient.Seen> unknown = Stream.concat(changed.values().stream(), others.stream())
                .map(one -> new ToolPinsClient.Seen(
                        one.pin(),
                        one.tool().size() > ToolPinsClient.LONGEST_DEFINITION
                                ? null
                                : one.tool().toString()))
                .toList();
        CompletableFuture<ToolPinCache.Snapshot> recorded = unknown.isEmpty()
                        && (more || known.pins().settled())
                ? CompletableFuture.completedFuture(known)
                : pins.report(connection, new ToolPinsClient.Sighting(unknown, more, target.subject(), target.cause()));
        return recorded.thenApply(now -> {
            pins.markRecorded(
                    connection, listed.stream().map(one -> one.pin().name()).toList());
            return now;
        });
    }

    private static Listed listed(JsonSlice tool) {
        String name = tool.get("name").textOrJson();
        String kept = SafeText.singleLine(name, ToolPinsClient.LONGEST_NAME);
        return new Listed(tool, new ToolPinsClient.Pin(kept, ToolFingerprint.of(tool)), kept.equals(name));
    }
}
