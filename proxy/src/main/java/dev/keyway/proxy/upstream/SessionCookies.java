package dev.keyway.proxy.upstream;

import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.cookie.ClientCookieDecoder;
import io.netty.handler.codec.http.cookie.Cookie;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The cookies that an upstream has set within one MCP session, such as its load balancer's. They go back with that session's
 * requests only. A session stays at one origin, so {@code Domain} and {@code Path} are not looked at.
 */
public final class SessionCookies {
    private static final Logger LOG = LoggerFactory.getLogger(SessionCookies.class);
    private static final int MOST_COOKIES = 50;

    /** Servers refuse a longer header line. */
    private static final int MOST_BYTES = 8000;

    private static final String SEPARATOR = "; ";

    private final Consumer<String> onChange;
    private volatile String header;

    /** The listener gets each new value of the {@code Cookie} header. */
    public SessionCookies(String header, Consumer<String> onChange) {
        this.header = header;
        this.onChange = onChange;
    }

    /** They last as long as the cookies do, so they are kept here. */
    final RecentCredentials credentials = new RecentCredentials();

    public SessionCookies() {
        this("", any -> {});
    }

    /** The value of the {@code Cookie} header; empty text if there are none. */
    public String header() {
        return header;
    }

    /** A cookie in the connection's {@code auth.headers} wins over one of the same name. */
    void addTo(HttpHeaders request) {
        if (!header.isEmpty()) {
            Map<String, String> all = split(header);
            all.putAll(split(request.get(HttpHeaderNames.COOKIE, "")));
            request.set(HttpHeaderNames.COOKIE, String.join(SEPARATOR, all.values()));
        }
    }

    /** Throws, and discards the reply, if that one reply sets more than a session keeps. */
    void takeFrom(UpstreamTarget target, OutboundResponse reply) {
        if (!reply.headers().contains(HttpHeaderNames.SET_COOKIE)) {
            return;
        }
        List<Cookie> set = reply.headers().getAll(HttpHeaderNames.SET_COOKIE).stream()
                .map(ClientCookieDecoder.LAX::decode)
                .filter(cookie -> cookie != null && pair(cookie).matches("[ -:<-~]+"))
                .toList();
        if (!fits(set.stream().map(SessionCookies::pair).toList())) {
            reply.discard();
            throw target.fault(
                    JsonRpcException.Stage.REPLY,
                    UpstreamFailure.UPSTREAM_TOO_LARGE,
                    "It sets more than " + MOST_COOKIES + " cookies, or " + MOST_BYTES
                            + " bytes of cookies. The call may have run.");
        }
        merge(set, target.connection().name());
    }

    /** The earliest cookies stay, since a load balancer sets its own at the session's start. */
    private synchronized void merge(List<Cookie> set, String connection) {
        Map<String, String> all = split(header);
        for (Cookie cookie : set) {
            boolean expired = cookie.maxAge() <= 0 && cookie.maxAge() != Cookie.UNDEFINED_MAX_AGE;
            all.compute(cookie.name(), (name, old) -> expired ? null : pair(cookie));
        }
        List<String> kept = new ArrayList<>(all.values());
        if (!fits(kept)) {
            LOG.warn("{} has set more cookies in one session than Keyway keeps. The newest are left out.", connection);
        }
        while (!fits(kept)) {
            kept.remove(kept.size() - 1);
        }
        String next = String.join(SEPARATOR, kept);
        if (!next.equals(header)) {
            header = next;
            onChange.accept(next);
        }
    }

    private static boolean fits(List<String> pairs) {
        return pairs.size() <= MOST_COOKIES && String.join(SEPARATOR, pairs).length() <= MOST_BYTES;
    }

    private static String pair(Cookie cookie) {
        return cookie.name() + "=" + (cookie.wrap() ? '"' + cookie.value() + '"' : cookie.value());
    }

    /** Each {@code name=value} by its name. */
    private static Map<String, String> split(String header) {
        Map<String, String> pairs = new LinkedHashMap<>();
        for (String pair : header.split(";", -1)) {
            if (!pair.isBlank()) {
                pairs.put(pair.strip().split("=", 2)[0], pair.strip());
            }
        }
        return pairs;
    }
}
