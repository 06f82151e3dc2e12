package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Handling;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rules;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.proxy.link.Links;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.ReplyFilter;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.ConnectRequired;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.Dialect;
import dev.keyway.proxy.upstream.Dialects;
import dev.keyway.proxy.upstream.Permits;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.proxy.upstream.UpstreamTime;
import dev.keyway.runtime.Texts;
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
public final class Trials {
    private static final Duration PATIENCE = Duration.ofSeconds(25);

    /** It says that it can be asked things, since some servers list certain tools only then. */
    private static final Profile CLIENT =
            Profile.of(Mcp.STATELESS, Raw.parse("{\"elicitation\": {}, \"sampling\": {}}"), Mcp.KEYWAY);

    private record LastReply(int status, String challenge) {}

    private final CatalogCache catalog;
    private final Dialects dialects;
    private final Links links;
    private final Permits permits;
    private final ReplyFilter filter;

    Trials(CatalogCache catalog, Dialects dialects, Links links, Permits permits, ReplyFilter filter) {
        this.catalog = catalog;
        this.dialects = dialects;
        this.links = links;
        this.permits = permits;
        this.filter = filter;
    }

    public ProxyClient.Trial run(ProxyClient.TrialWanted wanted) {
        Connection connection = catalog.require(wanted.connection(), wanted.revision());
        AtomicReference<LastReply> last = new AtomicReference<>(new LastReply(0, ""));
        Target target = new Target(
                connection,
                wanted.subject(),
                wanted.cause(),
                Schedulers.parallel(),
                new UpstreamTime(),
                AccessCheck.NONE,
                (request, reply) -> {
                    // A session's GET stream comes and goes by itself, and says nothing about the step under way.
                    if (request.method() == HttpMethod.POST || request.stage() == RpcFault.Stage.HANDSHAKE) {
                        last.set(new LastReply(
                                reply.status(),
                                Texts.line(
                                        String.join(", ", reply.headers().getAll(HttpHeaders.WWW_AUTHENTICATE)), 500)));
                    }
                });
        Member member = new Member(connection, CLIENT, links, permits, filter);
        Handling.Transport transport = null;
        String revision = null;
        String server = null;
        try {
            dialects.forget(connection);
            Dialect dialect = waitFor(dialects.of(target), target);
            transport = dialect == Dialect.SSE ? Handling.Transport.SSE : Handling.Transport.STREAMABLE_HTTP;
            Raw greeting = waitFor(member.greeting(target), target);
            revision = dialect.isStateless()
                    ? Mcp.STATELESS
                    : greeting.get("protocolVersion").plain();
            server = Texts.line(
                    greeting.get("serverInfo").get("name").plain() + " "
                            + greeting.get("serverInfo").get("version").plain(),
                    100);
            Route route = Route.relay(connection.name());
            List<Raw> tools = waitFor(
                    member.listAll(
                            new View(route, List.of(connection), null, Rules.of(route, List.of(), List.of())),
                            target,
                            Kind.TOOL),
                    target);
            return new ProxyClient.Trial(
                    transport,
                    revision,
                    server,
                    tools.stream()
                            .map(tool -> new ProxyClient.Tool(
                                    Texts.line(tool.get("name").plain(), 256),
                                    Texts.line(tool.get("description").plain(), 300)))
                            .limit(2000)
                            .toList(),
                    null);
        } catch (ConnectRequired | RpcFault | Raw.Malformed stopped) {
            LastReply heard = requireNonNull(last.get());
            boolean credential = stopped instanceof ConnectRequired
                    || (stopped instanceof RpcFault fault && fault.reason().equals("credential_unavailable"));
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
            member.close();
        }
    }

    private static <T> T waitFor(Mono<T> step, Target target) {
        return requireNonNull(step.timeout(
                        PATIENCE,
                        Mono.error(() -> target.fault(
                                RpcFault.Stage.REPLY,
                                "upstream_timeout",
                                "It did not answer within " + PATIENCE.toSeconds() + " s.")))
                .block());
    }
}
