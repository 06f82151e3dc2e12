package dev.keyway.proxy.cache;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.runtime.kafka.InvalidationListener;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** What the auth-server has said about inbound access tokens, by their hash. */
@Singleton
public final class TokenCache implements InvalidationListener {
    private static final int TOKEN_LENGTH = ActiveToken.PREFIX.length() + 43;

    private final AuthServerClient authServer;
    private final OwnedCache<String, Optional<ActiveToken>> cache;

    TokenCache(AuthServerClient authServer, Clock clock) {
        this.authServer = authServer;
        this.cache = new OwnedCache<>(
                clock, token -> token.map(ActiveToken::expiresAt).orElse(Instant.MIN));
    }

    /** Empty if the token is not active. Fails if that cannot be known. */
    public CompletableFuture<Optional<ActiveToken>> find(Secret token) {
        if (token.reveal().length() != TOKEN_LENGTH || !token.reveal().startsWith(ActiveToken.PREFIX)) {
            return CompletableFuture.completedFuture(Optional.empty());
        }
        return find(token.hash());
    }

    /** For a call that another proxy has admitted. */
    public CompletableFuture<Optional<ActiveToken>> find(String hash) {
        return cache.get(
                hash,
                any -> true,
                () -> introspect(List.of(hash))
                        .thenApply(active -> active.stream().findFirst().map(TokenCache::sharingTexts)));
    }

    @Override
    public void invalidate(Invalidation invalidation) {
        if (invalidation.kind() == Invalidation.Kind.TOKENS) {
            invalidation.keys().forEach(cache::invalidate);
        }
    }

    void revalidate() {
        cache.revalidate(held -> introspect(List.copyOf(held.keySet())).join().stream()
                .filter(active -> held.containsKey(active.hash())
                        && requireNonNull(held.get(active.hash())).value().equals(Optional.of(active)))
                .map(ActiveToken::hash)
                .collect(Collectors.toSet()));
    }

    private CompletableFuture<List<ActiveToken>> introspect(List<String> hashes) {
        return authServer.introspect(new AuthServerClient.Introspection(hashes));
    }

    /** Each call compares these. One copy of each stays in the CPU's cache, where a copy for each token would not. */
    private static ActiveToken sharingTexts(ActiveToken token) {
        UnaryOperator<List<String>> shared =
                texts -> List.copyOf(texts.stream().map(String::intern).toList());
        return new ActiveToken(
                token.hash(),
                token.subject(),
                shared.apply(token.groups()),
                token.client().intern(),
                token.origin().intern(),
                token.route().intern(),
                token.connections() == null ? null : shared.apply(token.connections()),
                token.grant(),
                token.keyThumbprint(),
                token.expiresAt());
    }
}
