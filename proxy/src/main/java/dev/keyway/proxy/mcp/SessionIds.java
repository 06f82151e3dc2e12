package dev.keyway.proxy.mcp;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rules;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.replica.Seals;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.RpcFault;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;

/** Seals what must follow an older client into the session id that it holds. It opens only for the same subject, route and upstream. */
@Singleton
final class SessionIds {
    sealed interface Session {
        boolean opensLinks();
    }

    /** The upstream's own session. Its id is empty if the upstream keeps none. The digest is {@link Rules#digest} at its start. */
    record Relayed(String upstreamId, boolean opensLinks, String rulesDigest) implements Session {
        /** If not, the session may hold calls that are no longer allowed, and Keyway cannot tell which. */
        boolean hasSameRules(View view) {
            return !view.rules().restrict() || rulesDigest.equals(digest(view));
        }
    }

    /** A session with Keyway itself. Its home is the replica that holds its sessions at the upstreams. */
    record Bridged(String id, String home, Profile profile) implements Session {
        @Override
        public boolean opensLinks() {
            return profile.opensLinks();
        }
    }

    private static final String DIGEST = "R";

    private final Seals seals;

    SessionIds(Seals seals) {
        this.seals = seals;
    }

    /** Null if the request names no session. */
    @Nullable
    Session open(Admitted call) {
        String sealed = call.inbound().header(Mcp.SESSION_HEADER);
        if (sealed == null) {
            return null;
        }
        String plain = seals.open(owner(call), sealed).orElseThrow(RpcFault::unknownSession);
        if (!plain.startsWith("{")) {
            int flag = plain.startsWith(DIGEST) ? DIGEST.length() + Rules.DIGEST_LENGTH : 0;
            return new Relayed(
                    plain.substring(flag + 1),
                    plain.charAt(flag) == 'U',
                    flag == 0 ? "" : plain.substring(DIGEST.length(), flag));
        }
        Raw held = Raw.parse(plain);
        return new Bridged(
                held.get("id").plain(),
                held.get("home").plain(),
                new Profile(held.get("revision").plain(), held.get("capabilities"), held.get("info")));
    }

    /** The id to give the client with a relayed reply, if any. */
    @Nullable
    String forReply(Admitted call, Reply reply) {
        String upstreamId = requireNonNullElse(reply.headers().get(Mcp.SESSION_HEADER), "");
        Session current = call.call().session;
        if (current instanceof Relayed relayed && upstreamId.equals(relayed.upstreamId())) {
            return upstreamId.isEmpty() ? null : call.inbound().header(Mcp.SESSION_HEADER);
        }
        boolean initialize = call.envelope().is(Mcp.INITIALIZE);
        boolean opensLinks = initialize
                ? call.envelope().messages().get(0).urlElicitation()
                : current != null && current.opensLinks();
        boolean worthASession = initialize && opensLinks && reply.status() == 200;
        if (upstreamId.isEmpty() && !worthASession) {
            return null;
        }
        String digest = current instanceof Relayed relayed ? relayed.rulesDigest() : digest(call.view());
        return seals.seal(
                owner(call), (digest.isEmpty() ? "" : DIGEST + digest) + (opensLinks ? "U" : "-") + upstreamId);
    }

    String seal(Admitted call, Bridged session) {
        Profile profile = session.profile();
        return seals.seal(
                owner(call),
                Raw.OBJECT
                        .with("id", session.id())
                        .with("home", session.home())
                        .with("revision", profile.revision())
                        .with("capabilities", profile.capabilities())
                        .with("info", profile.info())
                        .toString());
    }

    private static String digest(View view) {
        return view.rules().digest(view.only().name());
    }

    private static String owner(Admitted call) {
        Route route = call.view().route();
        return "session " + call.token().subject() + " " + route.slug() + " "
                + (route.aggregate() ? "" : call.view().only().url());
    }
}
