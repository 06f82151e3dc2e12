package dev.keyway.proxy.bridge;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.proxy.link.Links;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.ReplyFilter;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Permits;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.kafka.InvalidationListener;
import dev.keyway.runtime.launch.Worker;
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
public final class Conversations implements InvalidationListener, AutoCloseable {
    private static final Duration LONGEST_IDLE = Duration.ofMinutes(30);
    private static final int MOST_A_SUBJECT = 200;
    private static final int MOST = 20_000;

    private record Entry(String subject, String key, Conversation conversation, Instant idleSince) {}

    private final Map<String, Map<String, Conversation>> bySubject = new ConcurrentHashMap<>();
    private final Cache<String, Boolean> ended = Caffeine.newBuilder()
            .maximumSize(100_000)
            .expireAfterWrite(Duration.ofDays(1))
            .build();
    private final AtomicInteger count = new AtomicInteger();
    private final Worker sweeper = new Worker("Closing idle sessions", this::sweep);
    private final Links links;
    private final Permits permits;
    private final ReplyFilter filter;
    private final Clock clock;

    Conversations(Links links, Permits permits, ReplyFilter filter, CatalogCache catalog, Clock clock) {
        this.links = links;
        this.permits = permits;
        this.filter = filter;
        this.clock = clock;
        catalog.onChange(() -> entries().forEach(entry -> entry.conversation().keepOnly(catalog::connection)));
        sweeper.start();
    }

    /** That of a session which Keyway gave out. It is made again if this replica does not have it. */
    public Conversation ofSession(ActiveToken token, String id, Profile profile) {
        if (ended.getIfPresent(id) != null) {
            throw RpcFault.unknownSession();
        }
        return find(token, id, profile);
    }

    /** Without a session, the requests of one grant that declare the same share one. */
    public Conversation ofGrant(ActiveToken token, Profile profile) {
        return find(token, token.grant() + profile.revision() + profile.capabilities() + profile.info(), profile);
    }

    public void end(ActiveToken token, String id) {
        ended.put(id, true);
        remove(token.subject(), id);
    }

    /** A grant that has ended keeps no session open at an upstream. */
    @Override
    public void invalidate(Invalidation invalidation) {
        if (invalidation.kind() == Invalidation.Kind.REVOKED) {
            Set<String> grants = Set.copyOf(invalidation.keys());
            removeAll(entry ->
                    grants.contains(entry.conversation().token().grant().toString()));
        }
    }

    private Conversation find(ActiveToken token, String key, Profile profile) {
        String subject = token.subject();
        Map<String, Conversation> own = bySubject.getOrDefault(subject, Map.of());
        Conversation known = own.get(key);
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

    private synchronized Conversation add(ActiveToken token, String key, Profile profile) {
        return bySubject
                .computeIfAbsent(token.subject(), any -> new ConcurrentHashMap<>())
                .computeIfAbsent(key, any -> {
                    count.incrementAndGet();
                    return new Conversation(
                            token,
                            profile,
                            connection -> new Member(connection, profile, links, permits, filter),
                            clock);
                });
    }

    private void remove(String subject, String key) {
        Conversation gone;
        synchronized (this) {
            Map<String, Conversation> own = bySubject.get(subject);
            gone = own == null ? null : own.remove(key);
            bySubject.remove(subject, Map.of());
        }
        if (gone != null) {
            count.decrementAndGet();
            gone.close();
        }
    }

    private Stream<Entry> entries() {
        return entries(bySubject.keySet().stream());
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
                .orElseThrow(() -> RpcFault.busy("too_many_sessions", otherwise));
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
