package dev.keyway.common.fetch;

import dev.keyway.common.net.EgressSettings;
import dev.keyway.common.net.HostList;
import dev.keyway.common.net.Urls;
import java.net.InetAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Decides which addresses a URL from an outside party may lead to. */
public final class EgressGuard {
    /** IANA's special-purpose ranges, and the IPv6 forms that wrap an IPv4 address. */
    private static final HostList NOT_PUBLIC = new HostList(List.of(
            "0.0.0.0/8",
            "10.0.0.0/8",
            "100.64.0.0/10",
            "127.0.0.0/8",
            "169.254.0.0/16",
            "172.16.0.0/12",
            "192.0.0.0/24",
            "192.168.0.0/16",
            "198.18.0.0/15",
            "224.0.0.0/3",
            "::/96",
            "::ffff:0:0/96",
            "64:ff9b::/96",
            "64:ff9b:1::/48",
            "2001::/32",
            "2002::/16",
            "fc00::/7",
            "fe80::/9",
            "ff00::/8"));

    /** Turns a host name into addresses. */
    public interface Resolver {
        InetAddress[] resolve(String host) throws UnknownHostException;
    }

    private final Supplier<HostList> allowList;
    private final String setting;
    private final Resolver resolver;
    private final EgressSettings egress;

    /** The setting is the key that holds the allowed hosts; a refusal names it. */
    public EgressGuard(HostList allowed, String setting, Resolver resolver, EgressSettings egress) {
        this(() -> allowed, setting, resolver, egress);
    }

    /** For a list that can change. It is asked for each request. */
    public EgressGuard(Supplier<HostList> allowList, String setting, Resolver resolver, EgressSettings egress) {
        this.egress = egress;
        this.allowList = allowList;
        this.setting = setting;
        this.resolver = resolver;
    }

    EgressSettings wayOut() {
        return egress;
    }

    /**
     * Returns the addresses to connect to: the host's, every one of them checked, or else the outbound proxy's.
     * Behind such a proxy, outside names often do not resolve, and keeping those from private addresses is then its job.
     *
     * @param configured URLs that the operator wrote: their origins need no further permission
     */
    List<InetAddress> addresses(URI url, List<URI> configured) throws FetchException {
        String host = url.getHost();
        HostList allowed = allowList.get();
        Optional<URI> proxy = egress.proxyFor(host);
        boolean trusted =
                configured.stream().map(Urls::origin).anyMatch(Urls.origin(url)::equals) || allowed.hasName(host);
        List<InetAddress> addresses = trusted && proxy.isPresent() ? List.of() : resolve(host);
        if (addresses.isEmpty() && (proxy.isEmpty() || !(trusted || Urls.isHttps(url)))) {
            throw new FetchException(FetchException.Kind.UNREACHABLE, url, "its host name does not resolve");
        }
        for (InetAddress address : trusted ? List.<InetAddress>of() : addresses) {
            String literal = address.getHostAddress().replaceFirst("%.*", "");
            boolean isPrivate = NOT_PUBLIC.hasAddress(literal);
            if ((isPrivate || !Urls.isHttps(url)) && !allowed.hasAddress(literal)) {
                throw new FetchException(
                        FetchException.Kind.REFUSED,
                        url,
                        (isPrivate ? "its address is not public" : "it does not use https")
                                + ". If you trust that host, add " + host + " to " + setting);
            }
        }
        List<InetAddress> next =
                proxy.map(through -> resolve(through.getHost())).orElse(addresses);
        if (next.isEmpty()) {
            throw new FetchException(
                    FetchException.Kind.UNREACHABLE, url, "the host name of egress.proxy does not resolve");
        }
        return next;
    }

    private List<InetAddress> resolve(String host) {
        try {
            return List.of(resolver.resolve(host));
        } catch (UnknownHostException e) {
            return List.of();
        }
    }
}
