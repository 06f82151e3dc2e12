package dev.keyway.auth.client;

import dev.keyway.common.fetch.EgressGuard;
import dev.keyway.common.fetch.FetchException;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.config.KeywayConfig;
import dev.keyway.runtime.launch.LiveConfig;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/** Fetches the URLs that clients supply. Anyone can, so they have an allow-list of their own, a short time-out and no redirects. */
@Singleton
public final class ClientUrlFetcher implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    private final GuardedFetcher fetcher;

    ClientUrlFetcher(KeywayConfig config, LiveConfig live) {
        fetcher = new GuardedFetcher(
                new EgressGuard(
                        () -> live.settings().egress().allowForClients(),
                        "egress.allow_for_clients",
                        InetAddress::getAllByName,
                        config.operations().wayOut()),
                Collections.min(List.of(TIMEOUT, config.outbound().timeout())),
                0,
                config.limits().fetchedMetadata());
    }

    /** An open redirect on a host that is trusted must not lend that host's name to another's document. */
    public FetchResponse fetch(FetchRequest request, boolean givenByAnAdmin) throws FetchException {
        return fetcher.fetch(request.withoutRedirects(), givenByAnAdmin ? List.of(request.url()) : List.of());
    }

    @PreDestroy
    @Override
    public void close() throws IOException {
        fetcher.close();
    }
}
