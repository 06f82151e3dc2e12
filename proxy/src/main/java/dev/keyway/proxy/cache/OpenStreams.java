package dev.keyway.proxy.cache;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.runtime.kafka.InvalidationListener;
import jakarta.inject.Singleton;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;

/** The replies that are still flowing. A stream may outlive its token's lifetime, but not a revocation. */
@Singleton
public final class OpenStreams implements InvalidationListener {
    private static final int BATCH = 500;

    private final Map<Runnable, ActiveToken> cutters = new ConcurrentHashMap<>();
    private final AuthServerClient authServer;

    OpenStreams(AuthServerClient authServer) {
        this.authServer = authServer;
    }

    public void add(Runnable cut, ActiveToken token) {
        cutters.put(cut, token);
    }

    public void remove(Runnable cut) {
        cutters.remove(cut);
    }

    @Override
    public void invalidate(Invalidation invalidation) {
        if (invalidation.kind() == Invalidation.Kind.REVOKED) {
            Set<String> keys = Set.copyOf(invalidation.keys());
            cut(token ->
                    keys.contains(token.hash()) || keys.contains(token.grant().toString()));
        }
    }

    /** For a revocation whose message was lost. */
    public void revalidate() {
        List<UUID> grants =
                cutters.values().stream().map(ActiveToken::grant).distinct().toList();
        for (int from = 0; from < grants.size(); from += BATCH) {
            Set<UUID> gone = new HashSet<>(grants.subList(from, Math.min(grants.size(), from + BATCH)));
            authServer
                    .liveGrants(new AuthServerClient.GrantIds(List.copyOf(gone)))
                    .ids()
                    .forEach(gone::remove);
            cut(token -> gone.contains(token.grant()));
        }
    }

    private void cut(Predicate<ActiveToken> revoked) {
        cutters.forEach((cut, token) -> {
            if (revoked.test(token)) {
                cut.run();
            }
        });
    }
}
