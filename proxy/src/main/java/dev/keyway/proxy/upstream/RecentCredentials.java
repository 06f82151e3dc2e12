package dev.keyway.proxy.upstream;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.connector.UpstreamAccess;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/** The last few credentials that were sent in one upstream session. Its shared stream can repeat any of them. */
final class RecentCredentials {
    private static final int MOST = 4;

    private final AtomicReference<List<UpstreamAccess.Granted>> newestFirst = new AtomicReference<>(List.of());

    void add(UpstreamAccess.Granted sent) {
        newestFirst.updateAndGet(known -> known.isEmpty()
                ? List.of(sent)
                : known.contains(sent)
                        ? known
                        : Stream.concat(Stream.of(sent), known.stream())
                                .limit(MOST)
                                .toList());
    }

    List<UpstreamAccess.Granted> all() {
        return requireNonNull(newestFirst.get());
    }
}
