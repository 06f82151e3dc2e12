package dev.keyway.contracts;

/** The roles that an endpoint lists in {@code @Secured}. A service's role is its id. */
public final class CallerRoles {
    public static final String AUTH_SERVER = "auth-server";
    public static final String UPSTREAM_CONNECTOR = "upstream-connector";
    public static final String TOKEN_VAULT = "token-vault";
    public static final String PROXY = "proxy";
    public static final String ADMIN_API = "admin-api";
    public static final String AUDIT_SERVICE = "audit-service";

    /** Anyone at all, passed on by the proxy. It is not the proxy's own role, so it opens no internal endpoint. */
    public static final String PUBLIC = "public";

    private CallerRoles() {}
}
