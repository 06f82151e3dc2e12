package dev.keyway.proxy.call;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.replica.StateSealer;
import dev.keyway.proxy.upstream.SessionCookies;
import dev.keyway.proxy.upstream.link.ClientProfile;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.stream.Collectors;

/** Seals what must follow an older client into the session id that it holds. It opens only for the same subject, route and upstream. */
@Singleton
public final class SealedSessionIds {
    public sealed interface Session {
        boolean opensLinks();
    }

    /** The upstream's own session. Its id is empty if the upstream keeps none. The digest is that of the globs and rules at its start, and so are the cookies. */
    public record Relayed(String upstreamId, boolean opensLinks, String rulesDigest, String cookies)
            implements Session {
        /** If not, the session may hold calls that are no longer allowed, and Keyway cannot tell which. */
        public boolean hasSamePolicy(RouteView view) {
            String now = digest(view);
            return now.isEmpty() || rulesDigest.equals(now);
        }
    }

    /** A session with Keyway itself. Its home is the replica that holds its sessions at the upstreams. */
    public record Bridged(String id, String home, ClientProfile profile) implements Session {
        @Override
        public boolean opensLinks() {
            return profile.opensLinks();
        }
    }

    private static final String DIGEST = "R";

    /** Stands before a session's cookies. A line break, which no header holds, ends them. */
    private static final String COOKIES = "C";

    /** More would make the id too long for a load balancer in front of Keyway. */
    private static final int MOST_SEALED_COOKIE_BYTES = 2048;

    private final LaterCookies laterCookies = new LaterCookies();

    private final StateSealer sealer;

    SealedSessionIds(StateSealer sealer) {
        this.sealer = sealer;
    }

    /** Null if the request names no session. */
    @Nullable
    public Session open(AuthenticatedCall call) {
        String sealed = call.inbound().header(McpProtocol.SESSION_HEADER);
        if (sealed == null) {
            return null;
        }
        String plain = sealer.open(relayedOwner(call), sealed)
                .or(() -> sealer.open(owner(call), sealed).filter(opened -> opened.startsWith("{")))
                .orElseThrow(JsonRpcException::unknownSession);
        if (!plain.startsWith("{")) {
            return relayed(plain);
        }
        JsonSlice held = JsonSlice.parse(plain);
        return new Bridged(
                held.get("id").textOrJson(),
                held.get("home").textOrJson(),
                new ClientProfile(held.get("revision").textOrJson(), held.get("capabilities"), held.get("info")));
    }

    /** Null unless the call begins a relayed session or belongs to one. */
    @Nullable
    public SessionCookies cookiesOf(AuthenticatedCall call) {
        if (call.call().session instanceof Relayed session) {
            String id = requireNonNull(call.inbound().header(McpProtocol.SESSION_HEADER));
            String later = laterCookies.get(call.token().subject(), id);
            return new SessionCookies(
                    requireNonNullElse(later, session.cookies()),
                    now -> laterCookies.put(call.token().subject(), id, now));
        }
        return call.envelope().is(McpProtocol.INITIALIZE) ? new SessionCookies() : null;
    }

    /** The id to give the client with a relayed reply, if any. */
    @Nullable
    public String forReply(AuthenticatedCall call, OutboundResponse reply) {
        String upstreamId = requireNonNullElse(reply.headers().get(McpProtocol.SESSION_HEADER), "");
        Session current = call.call().session;
        if (current instanceof Relayed relayed && upstreamId.equals(relayed.upstreamId())) {
            return upstreamId.isEmpty() ? null : call.inbound().header(McpProtocol.SESSION_HEADER);
        }
        boolean initialize = call.envelope().is(McpProtocol.INITIALIZE);
        boolean opensLinks = initialize
                ? call.envelope().messages().get(0).urlElicitation()
                : current != null && current.opensLinks();
        String cookies = call.call().cookies == null ? "" : call.call().cookies.header();
        boolean worthASession = initialize && (opensLinks || !cookies.isEmpty()) && reply.status() == 200;
        if (upstreamId.isEmpty() && !worthASession) {
            return null;
        }
        String digest = current instanceof Relayed relayed ? relayed.rulesDigest() : digest(call.view());
        boolean fits = cookies.length() <= MOST_SEALED_COOKIE_BYTES;
        String id = sealer.seal(
                relayedOwner(call),
                (fits && !cookies.isEmpty() ? COOKIES + cookies + "\n" : "")
                        + (digest.isEmpty() ? "" : DIGEST + digest)
                        + (opensLinks ? "U" : "-")
                        + upstreamId);
        if (!fits) {
            laterCookies.put(call.token().subject(), id, cookies);
        }
        return id;
    }

    public String seal(AuthenticatedCall call, Bridged session) {
        ClientProfile profile = session.profile();
        return sealer.seal(
                owner(call),
                JsonSlice.OBJECT
                        .with("id", session.id())
                        .with("home", session.home())
                        .with("revision", profile.revision())
                        .with("capabilities", profile.capabilities())
                        .with("info", profile.info())
                        .toString());
    }

    private static Relayed relayed(String plain) {
        int start = plain.startsWith(COOKIES) ? plain.indexOf('\n') + 1 : 0;
        int flag = plain.startsWith(DIGEST, start) ? start + DIGEST.length() + AccessGlobs.DIGEST_LENGTH : start;
        return new Relayed(
                plain.substring(flag + 1),
                plain.charAt(flag) == 'U',
                flag == start ? "" : plain.substring(start + DIGEST.length(), flag),
                start == 0 ? "" : plain.substring(COOKIES.length(), start - 1));
    }

    private static String digest(RouteView view) {
        String globs = view.globs().digest(view.relayedConnection().name());
        // Redaction follows the rules as they are, also on a resumed stream.
        List<Rule> rules = view.rules().stream()
                .filter(rule -> rule.enforces() && rule.effect() != Rule.Effect.REDACT)
                .toList();
        List<String> groups = rules.stream().anyMatch(rule -> rule.when() != null)
                ? requireNonNull(view.token()).groups().stream().sorted().toList()
                : List.of();
        return rules.isEmpty()
                ? globs
                : new Secret(globs + rules + groups).hash().substring(0, AccessGlobs.DIGEST_LENGTH);
    }

    private static String owner(AuthenticatedCall call) {
        Route route = call.view().route();
        return "session " + call.token().subject() + " " + route.slug() + " "
                + (route.aggregate() ? "" : call.view().relayedConnection().url());
    }

    /** An upstream may remember the groups in a session's first identity token, so other groups need another session. */
    private static String relayedOwner(AuthenticatedCall call) {
        return call.view().route().aggregate()
                        || call.view().relayedConnection().identity() == null
                ? owner(call)
                : owner(call) + call.token().groups().stream().sorted().collect(Collectors.joining("\n", "\n", ""));
    }
}
