package dev.keyway.contracts;

/** Headers that only services send. The proxy passes none of them on from outside. */
public final class InternalHeaders {
    /** The calling service's credential. */
    public static final String SERVICE = "Keyway-Service";

    /** The proxy's credential, on a public request that it passes to the owner. */
    public static final String INGRESS = "Keyway-Ingress";

    /** The configured origin that the public request was made to. */
    public static final String ORIGIN = "Keyway-Origin";

    /** Who has asked the admin-api for this. */
    public static final String ACTOR = "Keyway-Actor";

    /** Present if that is a person on their own page, and not an admin at work. */
    public static final String OWN_BEHALF = "Keyway-Own-Behalf";

    /** On a call from the portal: a digest of the route's tool names, as the admin-api knows them. */
    public static final String TOOL_NAMES = "Keyway-Tool-Names";

    public static final String REQUEST_ID = "Keyway-Request-Id";
    public static final String SOURCE_ADDRESS = "Keyway-Source-Address";

    private InternalHeaders() {}
}
