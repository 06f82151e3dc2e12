package dev.keyway.proxy.policy;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.proxy.cache.ToolPinCache;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.upstream.UpstreamTarget;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** Compares the tools that an upstream lists with those that are remembered, and reports the others. */
@Singleton
final class Pinning {
    private static final Logger LOG = LoggerFactory.getLogger(Pinning.class);
    private static final int MOST_REPORTED = 5000;

    private record Listed(JsonSlice tool, ToolPinsClient.Pin pin, boolean nameIsExact) {}

    private final ToolPinCache pins;

    Pinning(ToolPinCache pins) {
        this.pins = pins;
    }

    /** Gives the test that a tool must pass to be shown. Only {@code block} waits for the admin-api, and fails without it. */
    Mono<Predicate<JsonSlice>> review(UpstreamTarget target, List<JsonSlice> tools, boolean more) {
        ProxySettings.Pinning mode = target.connection().handling().pinning();
        if (mode == ProxySettings.Pinning.OFF) {
            return Mono.just(any -> true);
        }
        List<Listed> listed = tools.stream().map(Pinning::listed).toList();
        CompletableFuture<ToolPinCache.Snapshot> known =
                pins.find(target.connection().name()).thenCompose(before -> report(target, before, listed, more));
        if (mode == ProxySettings.Pinning.ALERT) {
            var unused = known.whenComplete((any, failure) -> {
                if (failure != null) {
                    LOG.warn(
                            "Cannot compare the tools of {} with their pins until its next list: {}",
                            target.connection().name(),
                            ExceptionCauses.summary(failure));
                }
            });
            return Mono.just(any -> true);
        }
        return target.onEventLoop(known)
                .map(now -> listed.stream()
                        .filter(one -> one.nameIsExact()
                                && now.approved().contains(one.pin().fingerprint())
                                && now.usable().contains(one.pin().name()))
                        .map(Listed::tool)
                        .collect(Collectors.toSet())::contains);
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
