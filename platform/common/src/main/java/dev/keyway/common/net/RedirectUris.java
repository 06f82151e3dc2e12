package dev.keyway.common.net;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;

/** Where a client may have its codes sent. */
public final class RedirectUris {
    private static final int LONGEST = 2000;

    /** Schemes that a browser runs or reads itself, instead of handing them to an app. */
    private static final Set<String> FORBIDDEN_SCHEMES = Set.of(
            "javascript", "vbscript", "data", "file", "blob", "about", "filesystem", "view-source", "ftp", "ws", "wss");

    private RedirectUris() {}

    /** Why the URI cannot be registered, if it cannot. */
    public static Optional<String> fault(String text) {
        Optional<URI> parsed = parse(text);
        if (parsed.isEmpty()) {
            return Optional.of(
                    "must be an absolute ASCII URI of at most " + LONGEST + " characters, without a fragment");
        }
        String scheme = parsed.get().getScheme().toLowerCase(Locale.ROOT);
        if (FORBIDDEN_SCHEMES.contains(scheme)) {
            return Optional.of("cannot use the scheme " + scheme);
        }
        boolean web = scheme.equals("http") || scheme.equals("https");
        if (web
                && Urls.http(text)
                        .filter(url -> Urls.isHttps(url) || Urls.isLoopback(url))
                        .isEmpty()) {
            return Optional.of("must use https (or http on loopback), with a host and no user name");
        }
        return Optional.empty();
    }

    public static boolean matchesAny(List<String> registered, String asked) {
        return registered.stream().anyMatch(one -> matches(one, asked));
    }

    public static boolean matches(String registered, String asked) {
        // RFC 8252 §7.3: a native app picks its loopback port at run time. All the rest must be the same.
        return registered.equals(asked)
                || withoutLoopbackPort(registered)
                        .filter(bare -> withoutLoopbackPort(asked).equals(Optional.of(bare)))
                        .isPresent();
    }

    /** One form for all the URIs that {@link #matches} takes as the same. */
    public static String canonical(String uri) {
        return withoutLoopbackPort(uri).orElse(uri);
    }

    public static boolean isLoopback(String uri) {
        return Urls.http(uri).filter(Urls::isLoopback).isPresent();
    }

    private static Optional<String> withoutLoopbackPort(String uri) {
        return parse(uri)
                .filter(url -> isLoopback(uri))
                .map(url -> url.getScheme() + "://" + url.getHost()
                        + (url.getRawPath().isEmpty() ? "/" : url.getRawPath())
                        + (url.getRawQuery() == null ? "" : "?" + url.getRawQuery()));
    }

    private static Optional<URI> parse(String text) {
        try {
            return text.length() <= LONGEST && text.matches("[!-~]+")
                    ? Optional.of(new URI(text)).filter(uri -> uri.isAbsolute() && uri.getRawFragment() == null)
                    : Optional.empty();
        } catch (URISyntaxException e) {
            return Optional.empty();
        }
    }
}
