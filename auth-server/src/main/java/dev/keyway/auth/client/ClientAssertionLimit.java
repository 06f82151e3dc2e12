package dev.keyway.auth.client;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Each client assertion is stored until it expires. Anyone can register a client and sign any number, so a client that
 * nobody has approved gets only a few, counted in this replica.
 */
@Singleton
public final class ClientAssertionLimit {
    private static final int ASSERTIONS_AN_HOUR = 20;

    private final Cache<String, AtomicInteger> counts = Caffeine.newBuilder()
            .maximumSize(200_000)
            .expireAfterWrite(Duration.ofHours(1))
            .build();
    private final ClientRepository clients;

    ClientAssertionLimit(ClientRepository clients) {
        this.clients = clients;
    }

    public void countAssertion(RegisteredClient client) {
        if (!client.isFromAnAdmin()
                && !clients.isUsed(client.id())
                && counts.get(client.id(), any -> new AtomicInteger()).incrementAndGet() > ASSERTIONS_AN_HOUR) {
            throw new RefusalException(
                    HttpStatus.TOO_MANY_REQUESTS,
                    "temporarily_unavailable",
                    "A client that has never had a grant may send " + ASSERTIONS_AN_HOUR
                            + " assertions an hour. Authorize first.");
        }
    }
}
