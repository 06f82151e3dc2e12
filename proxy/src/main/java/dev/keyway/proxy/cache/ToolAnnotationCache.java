package dev.keyway.proxy.cache;

import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RuleInput;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.runtime.kafka.InvalidationListener;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** The annotations of each connection's pinned tools, for the rules that read them. */
@Singleton
public final class ToolAnnotationCache implements InvalidationListener {
    private record Known(List<ToolPinsClient.Annotations> given, Map<String, CallArguments> byTool) {
        static Known of(List<ToolPinsClient.Annotations> given) {
            return new Known(given, RuleInput.byTool(given));
        }
    }

    private final ToolPinsClient client;
    private final RevalidatedCache<String, Known> cache;

    public ToolAnnotationCache(ToolPinsClient client, Clock clock) {
        this.client = client;
        this.cache = new RevalidatedCache<>(clock, known -> Instant.MAX);
    }

    /** By the tools' names. It is empty if they cannot be had, so that each tool's are unknown. */
    public CompletableFuture<Map<String, CallArguments>> find(String connection) {
        return cache.get(
                        connection,
                        any -> true,
                        () -> client.annotations(connection).thenApply(Known::of))
                .handle((known, failure) -> failure == null ? known.byTool() : Map.of());
    }

    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.PINS) {
            invalidation.keys().forEach(cache::invalidate);
        }
    }

    void revalidate() {
        cache.revalidate(held -> held.entrySet().stream()
                .filter(entry -> client.annotations(entry.getKey())
                        .join()
                        .equals(entry.getValue().value().given()))
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet()));
    }
}
