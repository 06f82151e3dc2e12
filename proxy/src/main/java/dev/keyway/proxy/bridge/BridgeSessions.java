package dev.keyway.proxy.bridge;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.upstream.ConcurrencyLimiter;
import dev.keyway.proxy.upstream.link.ClientProfile;
import dev.keyway.proxy.upstream.link.UpstreamLinkFactory;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.kafka.InvalidationListener;
import dev.keyway.runtime.launch.BackgroundWorker;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The conversations that this replica holds, each for as long as it is used. */
@Singleton
public final class BridgeSessions implements InvalidationListener, AutoCloseable {
    private static final Duration LONGEST_IDLE = Duration.ofMinutes(30);
    private static final int MOST_A_SUBJECT = 200;
    private static final int MOST = 20_000;

    private record Entry(String subject, String key, BridgeSession conversation, Instant idleSince) {}

    private final Map<String, Map<String, BridgeSession>> bySubject = new ConcurrentHashMap<>();
    private final Cache<String, Boolean> ended = Caffeine.newBuilder()
            .maximumSize(100_000)
            .expireAfterWrite(Duration.ofDays(1))
            .build();
    private final AtomicInteger count = new AtomicInteger();
    private final BackgroundWorker sweeper = new BackgroundWorker("Closing idle sessions", this::sweep);
    private final UpstreamLinkFactory links;
    private final ConcurrencyLimiter limiter;

    private final Clock clock;

    BridgeSessions(UpstreamLinkFactory links, ConcurrencyLimiter limiter, CatalogCache catalog, Clock clock) {

        this.links = links;
        this.limiter = limiter;

        this.clock = clock;
        catalog.onChange(() -> {
            stopAll(entry -> catalog.route(entry.conversation().token().route())
                    .filter(Route::suspended)
                    .isPresent());
            entries().forEach(entry -> entry.conversation().keepOnly(catalog::connection));
        });
        sweeper.start();
    }

    /** That of a session which Keyway gave out. It is made again if this replica does not have it. */
    public BridgeSession ofSession(ActiveToken token, String id, ClientProfile profile) {
        removeIfOutdated(token, id);
        if (ended.getIfPresent(id) != null) {
            throw JsonRpcException.unknownSession();
        }
        return find(token, id, profile);
    }

    /** Without a session, the requests of one grant that declare the same share one. */
    public BridgeSession ofGrant(ActiveToken token, ClientProfile profile) {
        String key = token.grant() + profile.revision() + profile.capabilities() + profile.info();
        removeIfOutdated(token, key);
        return find(token, key, profile);
    }

    public void end(ActiveToken token, String id) {
        ended.put(id, true);
        remove(token.subject(), id);
    }

    /** In all of a subject's sessions at this proxy. */
    int subscriptionsOf(String subject) {
        return bySubject.getOrDefault(subject, Map.of()).values().stream()
                .mapToInt(session -> session.subscriptions.count())
                .sum();
    }

    /** A grant that has ended keeps no session open at an upstream. */
    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.REVOKED) {
            Set<String> grants = Set.copyOf(invalidation.keys());
            stopAll(entry ->
                    grants.contains(entry.conversation().token().grant().toString()));
        }
    }

    private void removeIfOutdated(ActiveToken token, String key) {
        BridgeSession known = bySubject.getOrDefault(token.subject(), Map.of()).get(key);
        if (known != null && known.isOutdatedBy(token)) {
            known.stopRequestsWith(JsonRpcException.refused(
                    "access_changed", "Your groups have changed, so Keyway stopped this call. It may have run."));
            remove(token.subject(), key);
        }
    }

    private BridgeSession find(ActiveToken token, String key, ClientProfile profile) {
        String subject = token.subject();
        Map<String, BridgeSession> own = bySubject.getOrDefault(subject, Map.of());
        BridgeSession known = own.get(key);
        if (known != null) {
            known.usedBy(token);
            return known;
        }
        if (own.size() >= MOST_A_SUBJECT) {
            removeLongestIdle(
                    Stream.of(subject), "You have " + MOST_A_SUBJECT + " sessions in use at this proxy. Close some.");
        } else if (count.get() >= MOST) {
            removeLongestIdle(
                    bySubject.keySet().stream(), "This proxy has " + MOST + " sessions in use. Try again shortly.");
        }
        return add(token, key, profile);
    }

    private synchronized BridgeSession add(ActiveToken token, String key, ClientProfile profile) {
        return bySubject
                .computeIfAbsent(token.subject(), any -> new ConcurrentHashMap<>())
                .computeIfAbsent(key, any -> {
                    count.incrementAndGet();
                    return new BridgeSession(
                            token,
                            profile,
                            connection -> new BridgedUpstream(connection, profile, links, limiter),
                            clock);
                });
    }

    private void remove(String subject, String key) {
        BridgeSession gone;
        synchronized (this) {
            Map<String, BridgeSession> own = bySubject.get(subject);
            gone = own == null ? null : own.remove(key);
            bySubject.remove(subject, Map.of());
        }
        if (gone != null) {
            // Made again, it would have lost its subscriptions, and its client would never know.
            if (gone.subscriptions.count() > 0) {
                ended.put(key, true);
            }
            count.decrementAndGet();
            gone.close();
        }
    }

    private Stream<Entry> entries() {
        return entries(bySubject.keySet().stream());
    }

    /** For sessions whose callers have lost access. Their calls are told so. */
    private void stopAll(Predicate<Entry> which) {
        for (Entry entry : entries().filter(which).toList()) {
            entry.conversation().stopRequestsWith(JsonRpcException.stopped("access_changed"));
            remove(entry.subject(), entry.key());
        }
    }

    private void removeAll(Predicate<Entry> which) {
        entries().filter(which).toList().forEach(entry -> remove(entry.subject(), entry.key()));
    }

    private Stream<Entry> entries(Stream<String> subjects) {
        return subjects.flatMap(subject -> bySubject.getOrDefault(subject, Map.of()).entrySet().stream()
                .map(entry -> new Entry(
                        subject,
                        entry.getKey(),
                        entry.getValue(),
                        entry.getValue().idleSince())));
    }

    private void removeLongestIdle(Stream<String> subjects, String otherwise) {
        Entry longest = entries(subjects)
                .filter(entry -> entry.idleSince().isBefore(Instant.MAX))
                .min(Comparator.comparing(Entry::idleSince))
                .orElseThrow(() -> JsonRpcException.busy("too_many_sessions", otherwise));
        remove(longest.subject(), longest.key());
    }

    private Duration sweep() {
        Instant limit = clock.instant().minus(LONGEST_IDLE);
        removeAll(entry -> entry.idleSince().isBefore(limit));
        return Duration.ofMinutes(1);
    }

    @PreDestroy
    @Override
    public void close() {
        sweeper.close();
        removeAll(entry -> true);
    }
}
