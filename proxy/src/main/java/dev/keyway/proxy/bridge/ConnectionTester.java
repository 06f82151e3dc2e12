package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.proxy.jsonrpc.ConnectRequiredException;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.FilterList;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.ConcurrencyLimiter;
import dev.keyway.proxy.upstream.ProtocolDetector;
import dev.keyway.proxy.upstream.UpstreamProtocol;
import dev.keyway.proxy.upstream.UpstreamTarget;
import dev.keyway.proxy.upstream.UpstreamTimer;
import dev.keyway.proxy.upstream.link.ClientProfile;
import dev.keyway.proxy.upstream.link.UpstreamLinkFactory;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Tries a connection for an admin, by the very path that a client's call takes. It blocks. */
@Singleton
public final class ConnectionTester {
    private static final Duration PATIENCE = Duration.ofSeconds(25);

    /** It says that it can be asked things, since some servers list certain tools only then. */
    private static final ClientProfile CLIENT = ClientProfile.of(
            McpProtocol.STATELESS, JsonSlice.parse("{\"elicitation\": {}, \"sampling\": {}}"), McpProtocol.KEYWAY);

    private record LastReply(int status, String challenge) {}

    private final CatalogCache catalog;
    private final ProtocolDetector detector;
    private final UpstreamLinkFactory links;
    private final ConcurrencyLimiter limiter;
    private final FilterList filters;

    ConnectionTester(
            CatalogCache catalog,
            ProtocolDetector detector,
            UpstreamLinkFactory links,
            ConcurrencyLimiter limiter,
            FilterList filters) {
        this.catalog = catalog;
        this.detector = detector;
        this.links = links;
        this.limiter = limiter;
        this.filters = filters;
    }

    public ProxyClient.Trial run(ProxyClient.TrialWanted wanted) {
        Connection connection = catalog.require(wanted.connection(), wanted.revision());
        AtomicReference<LastReply> last = new AtomicReference<>(new LastReply(0, ""));
        UpstreamTarget target = new UpstreamTarget(
                connection,
                wanted.subject(),
                null,
                wanted.cause(),
                Schedulers.parallel(),
                new UpstreamTimer(),
                AccessCheck.NONE,
                AccessCheck.NONE,
                (request, reply) -> {
                    // A session's GET stream comes and goes by itself, and says nothing about the step under way.
                    if (request.method() == HttpMethod.POST || request.stage() == JsonRpcException.Stage.HANDSHAKE) {
                        last.set(new LastReply(
                                reply.status(),
                                SafeText.singleLine(
                                        String.join(", ", reply.headers().getAll(HttpHeaders.WWW_AUTHENTICATE)), 500)));
                    }
                });
        BridgedUpstream bridged = new BridgedUpstream(connection, CLIENT, links, limiter);
        FilterChain chain = filters.chainFor(RouteView.unrestricted(connection));
        BridgedUpstream.ResponseFilter filter =
                (from, message) -> chain.filterResponse(from, JsonRpcBody.NONE, message);
        ProxySettings.Transport transport = null;
        String revision = null;
        String server = null;
        try {
            detector.forget(connection);
            UpstreamProtocol protocol = waitFor(detector.of(target), target);
            transport = protocol == UpstreamProtocol.SSE
                    ? ProxySettings.Transport.SSE
                    : ProxySettings.Transport.STREAMABLE_HTTP;
            JsonSlice description = waitFor(bridged.serverDescription(filter, target), target);
            revision = protocol.isStateless()
                    ? McpProtocol.STATELESS
                    : description.get("protocolVersion").textOrJson();
            server = SafeText.singleLine(
                    description.get("serverInfo").get("name").textOrJson() + " "
                            + description.get("serverInfo").get("version").textOrJson(),
                    100);

            List<JsonSlice> tools = waitFor(bridged.listAll(filter, target, ItemKind.TOOL), target);
            return new ProxyClient.Trial(
                    transport,
                    revision,
                    server,
                    tools.stream()
                            .map(tool -> new ProxyClient.Tool(
                                    SafeText.singleLine(tool.get("name").textOrJson(), 256),
                                    SafeText.singleLine(tool.get("description").textOrJson(), 300)))
                            .limit(2000)
                            .toList(),
                    null);
        } catch (ConnectRequiredException | JsonRpcException | JsonSlice.Malformed stopped) {
            LastReply heard = requireNonNull(last.get());
            boolean credential = stopped instanceof ConnectRequiredException
                    || (stopped instanceof JsonRpcException fault && fault.is(UpstreamFailure.CREDENTIAL_UNAVAILABLE));
            // That message may hold a person's connect link, which is not the admin's to see.
            String message =
                    requireNonNullElse(stopped.getMessage(), "").replaceFirst(" If this lasts, connect again: .*", "");
            return new ProxyClient.Trial(
                    transport,
                    revision,
                    server,
                    null,
                    new ProxyClient.Trouble(message, heard.status(), heard.challenge(), credential));
        } finally {
            bridged.close();
        }
    }

    private static <T> T waitFor(Mono<T> step, UpstreamTarget target) {
        return requireNonNull(step.timeout(
                        PATIENCE,
                        Mono.error(() -> target.fault(
                                JsonRpcException.Stage.REPLY,
                                UpstreamFailure.UPSTREAM_TIMEOUT,
                                "It did not answer within " + PATIENCE.toSeconds() + " s.")))
                .block());
    }
}
