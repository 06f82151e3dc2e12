package dev.keyway.auth.grant;

import dev.keyway.contracts.auth.AuthAdminClient;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Who uses a client, and when they last did. Uses are stored in the background, so that no call waits for a write. */
@Singleton
public class GrantUsage {
    /** A busy grant's row is written no more often than this. */
    private static final Duration PRECISION = Duration.ofMinutes(5);

    private static final int BATCH = 1000;

    private final Map<UUID, Instant> unstored = new ConcurrentHashMap<>();
    private final GrantRepository grants;
    private final Clock clock;

    GrantUsage(GrantRepository grants, Clock clock) {
        this.grants = grants;
        this.clock = clock;
    }

    public void note(UUID grant) {
        unstored.put(grant, clock.instant());
    }

    @Scheduled(initialDelay = "30s", fixedDelay = "30s")
    public void store() {
        List<UUID> ids = List.copyOf(unstored.keySet());
        for (int from = 0; from < ids.size(); from += BATCH) {
            List<UUID> batch = ids.subList(from, Math.min(from + BATCH, ids.size()));
            batch.stream()
                    .map(unstored::remove)
                    .filter(Objects::nonNull)
                    .max(Comparator.naturalOrder())
                    .ifPresent(at -> grants.usedAll(batch, at, at.minus(PRECISION)));
        }
    }

    public List<AuthAdminClient.ClientUsers> usersOf(AuthAdminClient.ClientUsersWanted wanted) {
        store();
        return wanted.clients().stream()
                .map(client -> {
                    List<GrantRepository.User> users = grants.users(client, clock.instant(), wanted.limit());
                    return new AuthAdminClient.ClientUsers(
                            client,
                            users.isEmpty() ? 0 : users.get(0).total(),
                            users.stream()
                                    .map(user -> new AuthAdminClient.ClientUser(
                                            user.subject(),
                                            user.name(),
                                            List.of(user.routes().split(" ", -1)),
                                            user.since(),
                                            user.lastUsedAt()))
                                    .toList());
                })
                .toList();
    }
}
