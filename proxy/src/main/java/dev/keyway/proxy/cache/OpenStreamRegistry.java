package dev.keyway.proxy.cache;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.runtime.catalog.CacheFreshness;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.kafka.InvalidationListener;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The replies that are still flowing. A stream may outlive its token's lifetime, but not a revocation, nor the access that opened it. */
@Singleton
public final class OpenStreamRegistry implements InvalidationListener {
    private static final Logger LOG = LoggerFactory.getLogger(OpenStreamRegistry.class);
    private static final int BATCH = 500;
    private static final String REVOKED = "revoked";
    private static final String UNAVAILABLE = "keyway_unavailable";

    /** Its methods may be called from any thread. */
    public interface OpenStream {
        /** Cuts it, unless this token and today's catalog still allow it. */
        void review(ActiveToken token);

        /** The reason is a word for the call's event. */
        void cut(String reason);
    }

    private final Map<OpenStream, ActiveToken> streams = new ConcurrentHashMap<>();
    private final AuthServerClient authServer;
    private final AccessTokenCache tokens;
    private final Clock clock;
    private volatile long confirmedAt;

    OpenStreamRegistry(AuthServerClient authServer, AccessTokenCache tokens, CatalogCache catalog, Clock clock) {
        this.authServer = authServer;
        this.tokens = tokens;
        this.clock = clock;
        this.confirmedAt = clock.millis();
        catalog.onChange(() -> streams.forEach(OpenStreamRegistry::review));
    }

    /** It is reviewed at once, since access may have ended while its upstream was silent. */
    public void add(OpenStream stream, ActiveToken token) {
        streams.put(stream, token);
        confirm(stream, token);
    }

    public void remove(OpenStream stream) {
        streams.remove(stream);
    }

    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.REVOKED) {
            Set<String> keys = Set.copyOf(invalidation.keys());
            cut(token ->
                    keys.contains(token.hash()) || keys.contains(token.grant().toString()));
        } else if (invalidation.kind() == CacheInvalidation.Kind.TOKENS) {
            tokens.invalidate(invalidation); // listeners are told in no set order
            Set<String> hashes = Set.copyOf(invalidation.keys());
            streams.forEach((stream, token) -> {
                if (hashes.contains(token.hash())) {
                    lookUp(stream, token, true);
                }
            });
        }
    }

    /** For a change whose message was lost, and for streams whose tokens have expired and get no such message. */
    public void revalidate() {
        try {
            List<UUID> grants =
                    streams.values().stream().map(ActiveToken::grant).distinct().toList();
            for (int from = 0; from < grants.size(); from += BATCH) {
                confirmGrants(grants.subList(from, Math.min(grants.size(), from + BATCH)));
            }
            confirmedAt = clock.millis();
        } finally {
            if (!CacheFreshness.isUsable(confirmedAt, clock.millis())) {
                streams.keySet().forEach(stream -> stream.cut(UNAVAILABLE));
            }
        }
        streams.forEach(this::confirm);
    }

    private void confirmGrants(List<UUID> grants) {
        AuthServerClient.LiveGrants live = authServer.liveGrants(new AuthServerClient.GrantIds(List.copyOf(grants)));
        Set<UUID> gone = new HashSet<>(grants);
        live.ids().forEach(gone::remove);
        cut(token -> gone.contains(token.grant()));

        Map<UUID, AuthServerClient.GrantState> states = new HashMap<>();
        Optional.ofNullable(live.states()).ifPresent(all -> all.forEach(state -> states.put(state.id(), state)));
        streams.forEach((stream, token) -> {
            AuthServerClient.GrantState now = states.get(token.grant());
            if (now != null && hasExpired(token) && differs(token, now)) {
                stream.cut("access_changed");
            }
        });
    }

    private static boolean differs(ActiveToken token, AuthServerClient.GrantState now) {
        return !Set.copyOf(now.groups()).equals(Set.copyOf(token.groups()))
                || (now.requiresDpop() && token.keyThumbprint() == null);
    }

    private void confirm(OpenStream stream, ActiveToken token) {
        if (hasExpired(token)) {
            review(stream, token);
        } else {
            lookUp(stream, token, false);
        }
    }

    /** An expired token can no longer be looked up. If it is known to have changed, its stream must not go on with the old groups. */
    private void lookUp(OpenStream stream, ActiveToken token, boolean changed) {
        var unused = tokens.find(token.hash()).thenAccept(found -> {
            if (found.isPresent()) {
                streams.replace(stream, found.get());
                review(stream, found.get());
            } else if (changed || !hasExpired(token)) {
                stream.cut(REVOKED);
            }
        });
    }

    private static void review(OpenStream stream, ActiveToken token) {
        try {
            stream.review(token);
        } catch (RefusalException noCatalog) {
            LOG.debug("Cannot review a stream, and cuts it", noCatalog);
            stream.cut(UNAVAILABLE);
        }
    }

    private boolean hasExpired(ActiveToken token) {
        return clock.millis() >= token.expiresAt().toEpochMilli();
    }

    private void cut(Predicate<ActiveToken> revoked) {
        streams.forEach((stream, token) -> {
            if (revoked.test(token)) {
                stream.cut(REVOKED);
            }
        });
    }
}
