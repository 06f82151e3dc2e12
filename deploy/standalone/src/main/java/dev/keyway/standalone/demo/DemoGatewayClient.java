package dev.keyway.standalone.demo;

import dev.keyway.common.fetch.EgressGuard;
import dev.keyway.common.fetch.FetchException;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.common.net.EgressSettings;
import dev.keyway.common.net.HostList;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** What the demo's own servers read from Keyway, through its public port like anyone else. */
public final class DemoGatewayClient implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(20);
    private static final int MOST_BYTES = 4 << 20;

    private final String url;
    private final Secret auditorKey;

    /** Made on first use, to keep it out of the start. */
    private @Nullable GuardedFetcher fetcher;

    public DemoGatewayClient(String url, Secret auditorKey) {
        this.url = url;
        this.auditorKey = auditorKey;
    }

    public String url() {
        return url;
    }

    /** The issuer of identity tokens. */
    public String identityIssuer() {
        return url + "/upstream";
    }

    /** The JWK set that signs identity tokens. */
    public String identityKeys() throws IOException {
        FetchResponse keys = send(FetchRequest.get(URI.create(identityIssuer() + "/.well-known/jwks.json")));
        if (!keys.isSuccess()) {
            throw new IOException("Keyway answered " + keys);
        }
        return keys.body();
    }

    /** The admin API's answer, whatever its status. */
    FetchResponse eventsSince(String time) throws IOException {
        String events = Urls.withQuery(url + "/api/v1/admin/events", Map.of("since", time, "limit", "200"));
        return send(FetchRequest.get(URI.create(events)).header("Authorization", "Bearer " + auditorKey.reveal()));
    }

    private FetchResponse send(FetchRequest request) throws IOException {
        try {
            return fetcher().fetch(request, List.of(URI.create(url)));
        } catch (FetchException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    private synchronized GuardedFetcher fetcher() {
        if (fetcher == null) {
            EgressGuard guard = new EgressGuard(
                    new HostList(List.of()), "egress.allow", InetAddress::getAllByName, EgressSettings.PLAIN);
            fetcher = new GuardedFetcher(guard, TIMEOUT, 0, MOST_BYTES);
        }
        return fetcher;
    }

    @Override
    public synchronized void close() throws IOException {
        if (fetcher != null) {
            fetcher.close();
        }
    }
}
