package dev.keyway.proxy.policy;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.UpstreamTarget;
import jakarta.inject.Singleton;
import java.util.Iterator;
import java.util.Optional;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Makes an upstream's message what the subject may see. It goes by the message's shape and not by what was asked,
 * so it is the same for JSON, streams, batches and resumed streams.
 */
@Singleton
public final class ReplyFilter {
    private static final Logger LOG = LoggerFactory.getLogger(ReplyFilter.class);

    private final Pinning pinning;
    private final Cache<String, Boolean> warned =
            Caffeine.newBuilder().maximumSize(10_000).build();

    ReplyFilter(Pinning pinning) {
        this.pinning = pinning;
    }

    /** Gives the very same value if nothing must change, and an absent one if nothing of it may be seen. */
    public Mono<JsonSlice> apply(RouteView view, UpstreamTarget target, JsonSlice message) {
        return EagerAsync.explained(
                () -> message.isArray() ? batch(view, target, message) : one(view, target, message),
                thrown -> thrown instanceof JsonSlice.Malformed malformed
                        ? JsonRpcException.unreadable(target.connection(), malformed)
                        : thrown);
    }

    private Mono<JsonSlice> batch(RouteView view, UpstreamTarget target, JsonSlice batch) {
        return Flux.fromIterable(batch.items())
                .concatMap(item -> one(view, target, item))
                .collectList()
                .map(filtered -> {
                    Iterator<JsonSlice> next = filtered.iterator();
                    return batch.editItems(item -> next.next());
                });
    }

    /** A message may be an update and hold a result too, and a client may take it for either. */
    private Mono<JsonSlice> one(RouteView view, UpstreamTarget target, JsonSlice message) {
        if (!JsonRpc.method(message).equals(McpProtocol.UPDATED)) {
            return result(view, target, message);
        }
        JsonSlice params = shown(view, target.connection(), ItemKind.RESOURCE, JsonRpc.params(message));
        return params.isPresent()
                ? result(view, target, JsonRpc.editParams(message, old -> params))
                : Mono.just(JsonSlice.ABSENT);
    }

    private Mono<JsonSlice> result(RouteView view, UpstreamTarget target, JsonSlice message) {
        Connection connection = target.connection();
        JsonSlice result = message.get("result");
        JsonSlice tools = result.get(ItemKind.TOOL.list);
        Mono<Predicate<JsonSlice>> pinned = tools.isArray()
                ? pinning.review(target, tools.items(), result.get("nextCursor").text() != null)
                : Mono.just(any -> true);
        return EagerAsync.then(pinned, isPinned -> {
            JsonSlice filtered = message.edit("result", same -> lists(view, connection, result, isPinned));
            return Mono.just(view.route().aggregate() ? ResourceLinks.qualify(view, connection, filtered) : filtered);
        });
    }

    private JsonSlice lists(RouteView view, Connection connection, JsonSlice result, Predicate<JsonSlice> isPinned) {
        if (!view.restricts()) {
            result.get(ItemKind.TOOL.list)
                    .items()
                    .forEach(tool -> warnIfLong(view, tool.get("name").textOrJson()));
            return result;
        }
        JsonSlice filtered = result;
        for (ItemKind kind : ItemKind.values()) {
            if (result.get(kind.list).isArray()) {
                filtered = filtered.edit(
                                kind.list,
                                list -> list.editItems(item -> kind != ItemKind.TOOL || isPinned.test(item)
                                        ? shown(view, connection, kind, item)
                                        : JsonSlice.ABSENT))
                        .with("cacheScope", "private");
            }
        }
        return filtered;
    }

    private JsonSlice shown(RouteView view, Connection connection, ItemKind kind, JsonSlice listed) {
        String name = listed.get(kind.key).text();
        if (name == null) {
            return JsonSlice.ABSENT;
        }
        RouteView.Item item = new RouteView.Item(connection, name);
        String shown = view.clientName(kind, item);
        // A name that the route has given to another tool is that tool's.
        if (!view.allows(kind, item) || !view.resolve(kind, shown).equals(Optional.of(item))) {
            return JsonSlice.ABSENT;
        }
        if (kind == ItemKind.TOOL) {
            warnIfLong(view, shown);
        }
        JsonSlice named = shown.equals(name) ? listed : listed.with(kind.key, shown);
        return view.override(kind, item)
                .map(Route.ToolOverride::description)
                .map(text -> named.with("description", text))
                .orElse(named);
    }

    private void warnIfLong(RouteView view, String name) {
        if (name.length() > Route.LONGEST_SAFE_NAME
                && warned.asMap().putIfAbsent(view.route().slug() + " " + SafeText.singleLine(name, 200), true)
                        == null) {
            LOG.warn(
                    "On the route {}, the tool {} has a name of over {} characters, which some clients refuse. Give it a shorter one under the route's tools.",
                    view.route().slug(),
                    SafeText.singleLine(name, 200),
                    Route.LONGEST_SAFE_NAME);
        }
    }
}
