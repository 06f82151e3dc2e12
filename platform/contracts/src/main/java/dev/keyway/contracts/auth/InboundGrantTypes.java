package dev.keyway.contracts.auth;

import java.util.List;

/** The {@code grant_type} values of Keyway's own token endpoint. */
public final class InboundGrantTypes {
    public static final String CODE = "authorization_code";
    public static final String REFRESH = "refresh_token";
    public static final String CLIENT_CREDENTIALS = "client_credentials";
    public static final String JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";
    public static final List<String> ALL = List.of(CODE, REFRESH, CLIENT_CREDENTIALS, JWT_BEARER);

    private InboundGrantTypes() {}
}
