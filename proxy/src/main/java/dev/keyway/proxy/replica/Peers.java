package dev.keyway.proxy.replica;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.event.Cause;
import dev.keyway.proxy.http.Hop;
import dev.keyway.proxy.http.Hops;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.http.Incoming;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.web.Json;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import reactor.core.publisher.Mono;

/**
 * Hands an admitted call to the replica that holds what it needs. In place of the client's token it carries a sealed
 * pass that is good for this one request, so whoever has since got that replica's address learns no secret.
 */
@Singleton
public final class Peers {
    private static final String HEADER = "Keyway-Pass";
    private static final Duration GOOD_FOR = Duration.ofMinutes(1);

    /** Says that a replica has admitted the call of this token with this body. */
    @Serdeable
    public record Pass(String tokenHash, String bodyHash, Cause cause, Instant until) {
        public boolean isFor(byte[] body) {
            return bodyHash.equals(hash(body));
        }
    }

    private final Cache<String, Boolean> away = briefly();
    private final Cache<String, Boolean> declined = briefly();
    private final Hops hops;
    private final Seals seals;
    private final Json json;
    private final Clock clock;
    private final @Nullable URI proxies;

    Peers(Hops hops, Seals seals, Json json, Clock clock, KeywayConfig config) {
        this.proxies = config.deployment().of(Service.PROXY).url();
        this.hops = hops;
        this.seals = seals;
        this.json = json;
        this.clock = clock;
    }

    /** A replica that cannot be reached is away for everyone. One that turned a request down is so for that subject only, whose request may be the cause. */
    public boolean wasAway(String replica, ActiveToken token) {
        return away.getIfPresent(replica) != null || declined.getIfPresent(replica + " " + token.subject()) != null;
    }

    /** Empty if no replica there took the call, which has then not run. */
    public Mono<Reply> forward(String replica, Inbound inbound, ActiveToken token, byte[] body) {
        Incoming original = inbound.request();
        URI url = URI.create(replica + "/mcp/" + token.route());
        // Replicas have addresses that come and go, and one name in their certificates.
        Hop request = new Hop(original.method(), url, body)
                .inside(requireNonNullElse(proxies, url).getHost());
        McpHeaders.FOR_PEER.copy(original.headers(), request.headers());
        request.headers()
                .add(
                        HEADER,
                        seals.seal(
                                owner(original, request.url().getRawPath()),
                                json.text(new Pass(
                                        token.hash(),
                                        hash(body),
                                        inbound.cause(),
                                        clock.instant().plus(GOOD_FOR)))));
        return hops.send(request)
                .onErrorResume(failure -> request.mayHaveArrived()
                        ? Mono.error(RpcFault.busy(
                                "replica_lost", "The proxy that held this session went away. The call may have run."))
                        : Mono.fromRunnable(() -> away.put(replica, true)))
                .filter(reply -> {
                    // Only a replica that has opened the pass knows the request's id.
                    boolean served =
                            inbound.cause().requestId().equals(reply.headers().get(Inbound.REQUEST_ID));
                    if (!served) {
                        reply.discard();
                        declined.put(replica + " " + token.subject(), true);
                    }
                    return served;
                });
    }

    /** Of a request on the internal port. */
    public Optional<Pass> passOf(Incoming request) {
        return Optional.ofNullable(request.headers().get(HEADER))
                .flatMap(value -> seals.open(owner(request, request.path()), value))
                .map(text -> json.read(text, Pass.class))
                .filter(pass -> clock.instant().isBefore(pass.until()));
    }

    private static Cache<String, Boolean> briefly() {
        return Caffeine.newBuilder()
                .maximumSize(1000)
                .expireAfterWrite(Duration.ofSeconds(30))
                .build();
    }

    private static String owner(Incoming request, String path) {
        return "pass " + request.methodName() + " " + path + " "
                + request.headers().get(Mcp.SESSION_HEADER);
    }

    private static String hash(byte[] body) {
        return new Secret(new String(body, ISO_8859_1)).hash();
    }
}
