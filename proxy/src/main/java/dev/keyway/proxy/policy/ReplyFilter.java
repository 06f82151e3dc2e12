package dev.keyway.proxy.policy;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.runtime.Texts;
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
    public Mono<Raw> apply(View view, Target target, Raw message) {
        return Eager.explained(
                () -> message.isArray() ? batch(view, target, message) : one(view, target, message),
                thrown -> thrown instanceof Raw.Malformed malformed
                        ? RpcFault.unreadable(target.connection(), malformed)
                        : thrown);
    }

    private Mono<Raw> batch(View view, Target target, Raw batch) {
        return Flux.fromIterable(batch.items())
                .concatMap(item -> one(view, target, item))
                .collectList()
                .map(filtered -> {
                    Iterator<Raw> next = filtered.iterator();
                    return batch.editItems(item -> next.next());
                });
    }

    /** A message may be an update and hold a result too, and a client may take it for either. */
    private Mono<Raw> one(View view, Target target, Raw message) {
        if (!Rpc.method(message).equals(Mcp.UPDATED)) {
            return result(view, target, message);
        }
        Raw params = shown(view, target.connection(), Kind.RESOURCE, Rpc.params(message));
        return params.isPresent()
                ? result(view, target, Rpc.editParams(message, old -> params))
                : Mono.just(Raw.ABSENT);
    }

    private Mono<Raw> result(View view, Target target, Raw message) {
        Connection connection = target.connection();
        Raw result = message.get("result");
        Raw tools = result.get(Kind.TOOL.list);
        Mono<Predicate<Raw>> pinned = tools.isArray()
                ? pinning.review(target, tools.items(), result.get("nextCursor").text() != null)
                : Mono.just(any -> true);
        return Eager.then(pinned, isPinned -> {
            Raw filtered = message.edit("result", same -> lists(view, connection, result, isPinned));
            return Mono.just(view.route().aggregate() ? ResourceLinks.qualify(view, connection, filtered) : filtered);
        });
    }

    private Raw lists(View view, Connection connection, Raw result, Predicate<Raw> isPinned) {
        if (!view.restricts()) {
            result.get(Kind.TOOL.list)
                    .items()
                    .forEach(tool -> warnIfLong(view, tool.get("name").plain()));
            return result;
        }
        Raw filtered = result;
        for (Kind kind : Kind.values()) {
            if (result.get(kind.list).isArray()) {
                filtered = filtered.edit(
                                kind.list,
                                list -> list.editItems(item -> kind != Kind.TOOL || isPinned.test(item)
                                        ? shown(view, connection, kind, item)
                                        : Raw.ABSENT))
                        .with("cacheScope", "private");
            }
        }
        return filtered;
    }

    private Raw shown(View view, Connection connection, Kind kind, Raw listed) {
        String name = listed.get(kind.key).text();
        if (name == null) {
            return Raw.ABSENT;
        }
        View.Item item = new View.Item(connection, name);
        String shown = view.show(kind, item);
        // A name that the route has given to another tool is that tool's.
        if (!view.allows(kind, item) || !view.resolve(kind, shown).equals(Optional.of(item))) {
            return Raw.ABSENT;
        }
        if (kind == Kind.TOOL) {
            warnIfLong(view, shown);
        }
        Raw named = shown.equals(name) ? listed : listed.with(kind.key, shown);
        return view.override(kind, item)
                .map(Route.ToolOverride::description)
                .map(text -> named.with("description", text))
                .orElse(named);
    }

    private void warnIfLong(View view, String name) {
        if (name.length() > Route.LONGEST_SAFE_NAME
                && warned.asMap().putIfAbsent(view.route().slug() + " " + Texts.line(name, 200), true) == null) {
            LOG.warn(
                    "On the route {}, the tool {} has a name of over {} characters, which some clients refuse. Give it a shorter one under the route's tools.",
                    view.route().slug(),
                    Texts.line(name, 200),
                    Route.LONGEST_SAFE_NAME);
        }
    }
}
