package dev.keyway.proxy.cache;

import com.github.benmanes.caffeine.cache.Interner;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.runtime.kafka.InvalidationListener;
import jakarta.inject.Singleton;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What the auth-server has said about inbound access tokens, by their hash. */
@Singleton
public final class AccessTokenCache implements InvalidationListener {
    private static final int TOKEN_LENGTH = ActiveToken.PREFIX.length() + 43;
    private static final HexFormat HEX = HexFormat.of();
    private static final Predicate<String> IS_HASH =
            Pattern.compile("\\p{XDigit}{64}").asMatchPredicate();

    /** A token's SHA-256. As text it would be two objects, and each costs a call a trip to memory. */
    private record Hash(long first, long second, long third, long fourth) {
        static Hash of(byte[] digest) {
            ByteBuffer bytes = ByteBuffer.wrap(digest);
            return new Hash(bytes.getLong(), bytes.getLong(), bytes.getLong(), bytes.getLong());
        }

        static Hash of(String hex) {
            return of(HEX.parseHex(hex));
        }

        String hex() {
            return HEX.toHexDigits(first) + HEX.toHexDigits(second) + HEX.toHexDigits(third) + HEX.toHexDigits(fourth);
        }
    }

    private final Interner<List<String>> lists = Interner.newWeakInterner();
    private final Interner<GrantCoverage> coverages = Interner.newWeakInterner();
    private final AuthServerClient authServer;
    private final RevalidatedCache<Hash, Optional<ActiveToken>> cache;

    AccessTokenCache(AuthServerClient authServer, Clock clock) {
        this.authServer = authServer;
        this.cache = new RevalidatedCache<>(
                clock, token -> token.map(ActiveToken::expiresAt).orElse(Instant.MIN));
    }

    /** Empty if the token is not active. Fails if that cannot be known. */
    public CompletableFuture<Optional<ActiveToken>> find(Secret token) {
        if (token.reveal().length() != TOKEN_LENGTH
                || !(token.reveal().startsWith(ActiveToken.PREFIX)
                        || token.reveal().startsWith(ActiveToken.PERSONAL_PREFIX))) {
            return CompletableFuture.completedFuture(Optional.empty());
        }
        return find(Hash.of(token.digest()));
    }

    /** For a call that another proxy has admitted. */
    public CompletableFuture<Optional<ActiveToken>> find(String hash) {
        return find(Hash.of(hash));
    }

    private CompletableFuture<Optional<ActiveToken>> find(Hash hash) {
        return cache.get(
                hash,
                any -> true,
                () -> introspect(List.of(hash), List.of(hash))
                        .thenApply(active -> active.stream().findFirst().map(this::sharingTexts)));
    }

    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.TOKENS) {
            invalidation.keys().stream().filter(IS_HASH).map(Hash::of).forEach(cache::invalidate);
        }
    }

    void revalidate() {
        cache.revalidate(held -> introspect(List.copyOf(held.keySet()), usedTokens(held)).join().stream()
                .filter(active -> Optional.ofNullable(held.get(Hash.of(active.hash())))
                        .flatMap(RevalidatedCache.Seen::value)
                        .equals(Optional.of(active)))
                .map(active -> Hash.of(active.hash()))
                .collect(Collectors.toSet()));
    }

    private static List<Hash> usedTokens(Map<Hash, RevalidatedCache.Seen<Optional<ActiveToken>>> held) {
        return held.entrySet().stream()
                .filter(one -> one.getValue().usedAt() != null)
                .map(Map.Entry::getKey)
                .toList();
    }

    private CompletableFuture<List<ActiveToken>> introspect(List<Hash> hashes, List<Hash> used) {
        return authServer.introspect(new AuthServerClient.Introspection(
                hashes.stream().map(Hash::hex).toList(),
                used.stream().map(Hash::hex).toList(),
                true));
    }

    /** Each call compares these. One copy of each stays in the CPU's cache, where a copy for each token would not. */
    private ActiveToken sharingTexts(ActiveToken token) {
        UnaryOperator<List<String>> shared = texts ->
                lists.intern(List.copyOf(texts.stream().map(String::intern).toList()));
        return new ActiveToken(
                token.hash(),
                token.subject().intern(),
                shared.apply(token.groups()),
                token.client().intern(),
                token.origin().intern(),
                token.route().intern(),
                token.connections() == null ? null : shared.apply(token.connections()),
                token.coverage() == null ? null : coverages.intern(token.coverage()),
                token.grant(),
                token.keyThumbprint(),
                token.expiresAt(),
                token.machine(),
                token.suspended(),
                token.email());
    }
}
