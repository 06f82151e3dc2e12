package dev.keyway.contracts;

import java.net.URI;
import java.util.Locale;

/** The origin of an http(s) URL. */
public final class WebOrigin {
    private WebOrigin() {}

    /** RFC 6454 §6.2: scheme and host in lower case, and the port unless it is the default. */
    public static String of(URI url) {
        boolean defaultPort =
                url.getPort() == -1 || url.getPort() == ("https".equalsIgnoreCase(url.getScheme()) ? 443 : 80);
        return (url.getScheme() + "://" + url.getHost()).toLowerCase(Locale.ROOT)
                + (defaultPort ? "" : ":" + url.getPort());
    }
}
