package dev.keyway.proxy.ingress;

import dev.keyway.contracts.Service;
import dev.keyway.proxy.http.HeaderAllowList;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The public paths that other services own. The patterns admit no dot segments, and escapes only where they say so. */
enum PublicPath {
    METADATA(
            Service.AUTH_SERVER,
            Audience.PROGRAMS,
            "/\\.well-known/oauth-(protected-resource|authorization-server)(/[\\w-]+)*/?"),
    CLIENT_DOCUMENT(Service.UPSTREAM_CONNECTOR, Audience.PROGRAMS, "/\\.well-known/oauth-client/[\\w-]+"),
    IDENTITY_KEYS(
            Service.UPSTREAM_CONNECTOR,
            Audience.PROGRAMS,
            "/upstream/\\.well-known/(openid-configuration|jwks\\.json)"),
    REGISTRATION(Service.AUTH_SERVER, Audience.PROGRAMS, "/oauth/register/?"),
    TOKENS(Service.AUTH_SERVER, Audience.PROGRAMS, "/oauth/(token|revoke|backchannel-logout)/?"),
    SIGN_IN(Service.AUTH_SERVER, Audience.PEOPLE, "/oauth/(authorize|login|callback|step-up)(/[\\w-]+)*/?"),
    PAGES(Service.AUTH_SERVER, Audience.PEOPLE, "/oauth(/[\\w-]+)+/?"),
    PORTAL(Service.ADMIN_API, Audience.PEOPLE, "/portal(/[\\w-]+)*/?|/portal/assets/\\w+\\.(css|js)"),
    CONNECT(Service.UPSTREAM_CONNECTOR, Audience.PEOPLE, "/auth/connections(/[\\w-]+)+/?"),
    // A server's name has a slash, which travels escaped. Editors also ask for names that are not Keyway's.
    REGISTRY(
            Service.ADMIN_API,
            Audience.PROGRAMS,
            "/v0\\.1/servers(/(?!\\.|%2[Ee]|/)([\\w.~+-]++|%\\p{XDigit}{2})++){0,4}/?"),
    // The id of a client with a metadata document is a URL, which travels escaped in one segment.
    ADMIN_API(
            Service.ADMIN_API,
            Audience.OPERATORS,
            "/api/v1(/[\\w-]+)+/?|/api/v1/(openapi|keyway\\.schema)\\.json|/api/v1/admin/clients/https?%3[Aa][\\w.%~-]+(/suspension)?"),
    // A subject may be named by their email address.
    SUBJECT(
            Service.ADMIN_API,
            Audience.OPERATORS,
            "/api/v1/admin/subjects/\\w[\\w.%~+'@-]*(/(suspension|permissions|credentials))?");

    private static final Pattern APPENDED = Pattern.compile("(/mcp/[\\w-]+)(/\\.well-known/[\\w-]+)");
    private static final Set<String> GUESSED = Set.of("/authorize", "/token", "/register");

    /** Who uses a path. */
    enum Audience {
        /** Any origin may call; no cookie is passed. */
        PROGRAMS("authorization", "dpop"),
        /** Browsers, with their cookies. */
        PEOPLE("cookie", "hx-request"),
        /** With a key, or from a browser. */
        OPERATORS("authorization", "cookie", "x-csrf-token", "last-event-id", "if-match");

        @SuppressWarnings("ImmutableEnumChecker") // it only remembers what its rule says
        private final HeaderAllowList headers;

        Audience(String... headers) {
            Set<String> own = Set.of(headers);
            this.headers = new HeaderAllowList(name -> name.equals("content-type") || own.contains(name));
        }
    }

    private final Service owner;
    private final Audience audience;
    private final Pattern pattern;

    PublicPath(Service owner, Audience audience, String pattern) {
        this.owner = owner;
        this.audience = audience;
        this.pattern = Pattern.compile(pattern);
    }

    /** The real path behind one that some clients probe or guess. RFC 8414 §5 lets OAuth metadata stand at OpenID's place. */
    static String unalias(String rawPath) {
        Matcher appended = APPENDED.matcher(rawPath);
        String path = appended.matches() ? appended.group(2) + appended.group(1) : rawPath;
        return GUESSED.contains(path)
                ? "/oauth" + path
                : path.replaceFirst("^/\\.well-known/openid-configuration", "/.well-known/oauth-authorization-server");
    }

    static Optional<PublicPath> of(String path) {
        return path.length() > 1024
                ? Optional.empty()
                : Stream.of(values())
                        .filter(owned -> owned.pattern.matcher(path).matches())
                        .findFirst();
    }

    Service owner() {
        return owner;
    }

    boolean isOpenToAnyOrigin() {
        return audience == Audience.PROGRAMS;
    }

    /** The request headers that go on to the owner. */
    HeaderAllowList headers() {
        return audience.headers;
    }
}
