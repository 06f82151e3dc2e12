package dev.keyway.proxy.ingress;

import dev.keyway.common.SafeText;
import dev.keyway.common.net.HostList;
import dev.keyway.config.KeywayConfig;
import dev.keyway.proxy.server.InboundRequest;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Picks the configured origin that a request was made to. A host that is not configured is never put into a URL. */
final class OriginResolver {
    private final Map<String, String> byAuthority = new HashMap<>();
    private final Map<String, String> byHost = new HashMap<>();
    private final HostList trustedProxies;

    OriginResolver(KeywayConfig config) {
        trustedProxies = config.trustedProxies();
        for (String origin : config.origins()) {
            URI url = URI.create(origin);
            byAuthority.putIfAbsent(url.getAuthority(), origin);
            byHost.putIfAbsent(url.getHost(), origin);
        }
    }

    /** The port only tells origins of one host apart: ingresses drop it, or put their own. */
    Optional<String> of(InboundRequest request) {
        String authority = authority(request);
        int port = authority.endsWith("]") ? -1 : authority.lastIndexOf(':');
        return Optional.ofNullable(byAuthority.get(authority))
                .or(() -> Optional.ofNullable(byHost.get(port < 0 ? authority : authority.substring(0, port))));
    }

    RefusalException refusal(InboundRequest request) {
        return RefusalException.of(
                HttpStatus.MISDIRECTED_REQUEST,
                "Keyway does not serve the host \"" + SafeText.singleLine(authority(request), 100)
                        + "\". Use its public_url, or have the origin added to extra_origins. Behind a proxy that sends X-Forwarded-Host, list that proxy in trusted_proxies.");
    }

    /** The last forwarded value is the one that the trusted proxy wrote. */
    private String authority(InboundRequest request) {
        List<String> forwarded =
                trustedProxies.isEmpty() ? List.of() : request.headers().getAll("X-Forwarded-Host");
        String authority = !forwarded.isEmpty() && trustedProxies.hasAddress(request.address())
                ? forwarded.get(forwarded.size() - 1)
                : request.headers().get(HttpHeaderNames.HOST, "");
        return authority
                .substring(forwarded.isEmpty() ? 0 : authority.lastIndexOf(',') + 1)
                .strip()
                .toLowerCase(Locale.ROOT);
    }
}
