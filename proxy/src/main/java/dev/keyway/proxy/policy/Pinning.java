package dev.keyway.proxy.policy;

import dev.keyway.contracts.catalog.Handling;
import dev.keyway.contracts.catalog.PinsClient;
import dev.keyway.proxy.cache.PinCache;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.Texts;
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

    private record Listed(Raw tool, PinsClient.Pin pin, boolean nameIsExact) {}

    private final PinCache pins;

    Pinning(PinCache pins) {
        this.pins = pins;
    }

    /** Gives the test that a tool must pass to be shown. Only {@code block} waits for the admin-api, and fails without it. */
    Mono<Predicate<Raw>> review(Target target, List<Raw> tools, boolean more) {
        Handling.Pinning mode = target.connection().handling().pinning();
        if (mode == Handling.Pinning.OFF) {
            return Mono.just(any -> true);
        }
        List<Listed> listed = tools.stream().map(Pinning::listed).toList();
        CompletableFuture<PinCache.Known> known =
                pins.find(target.connection().name()).thenCompose(before -> report(target, before, listed, more));
        if (mode == Handling.Pinning.ALERT) {
            var unused = known.whenComplete((any, failure) -> {
                if (failure != null) {
                    LOG.warn(
                            "Cannot compare the tools of {} with their pins until its next list: {}",
                            target.connection().name(),
                            Causes.summary(failure));
                }
            });
            return Mono.just(any -> true);
        }
        return target.resume(known)
                .map(now -> listed.stream()
                        .filter(one -> one.nameIsExact()
                                && now.approved().contains(one.pin().fingerprint())
                                && now.usable().contains(one.pin().name()))
                        .map(Listed::tool)
                        .collect(Collectors.toSet())::contains);
    }

    private CompletableFuture<PinCache.Known> report(
            Target target, PinCache.Known known, List<Listed> listed, boolean more) {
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
                pins.doubt(connection, name);
            } else if (others.size() < MOST_REPORTED) {
                others.add(one);
            }
        }
        List<PinsClient.Seen> unknown = Stream.concat(changed.values().stream(), others.stream())
                .map(one -> new PinsClient.Seen(
                        one.pin(),
                        one.tool().size() > PinsClient.LONGEST_DEFINITION
                                ? null
                                : one.tool().toString()))
                .toList();
        CompletableFuture<PinCache.Known> recorded = unknown.isEmpty()
                        && (more || known.pins().settled())
                ? CompletableFuture.completedFuture(known)
                : pins.report(connection, new PinsClient.Sighting(unknown, more, target.subject(), target.cause()));
        return recorded.thenApply(now -> {
            pins.settle(connection, listed.stream().map(one -> one.pin().name()).toList());
            return now;
        });
    }

    private static Listed listed(Raw tool) {
        String name = tool.get("name").plain();
        String kept = Texts.line(name, PinsClient.LONGEST_NAME);
        return new Listed(tool, new PinsClient.Pin(kept, Fingerprint.of(tool)), kept.equals(name));
    }
}
