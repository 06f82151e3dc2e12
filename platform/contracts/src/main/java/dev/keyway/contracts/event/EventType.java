package dev.keyway.contracts.event;

import dev.keyway.contracts.LowerCaseEnum;

/** What happened. {@code TOKEN_REUSE_DETECTED} is published as {@code dev.keyway.token.reuse_detected}. */
public enum EventType implements LowerCaseEnum {
    CLIENT_REGISTERED,
    CLIENT_CHANGED,
    CLIENT_DELETED,
    CLIENT_SUSPENDED,
    CLIENT_UNSUSPENDED,
    LOGIN_SUCCEEDED,
    LOGIN_FAILED,
    LOGIN_STEPPED_UP,
    SESSION_ENDED,
    SUBJECT_REMOVED,
    SUBJECT_SUSPENDED,
    SUBJECT_UNSUSPENDED,
    CONSENT_GRANTED,
    CONSENT_DENIED,
    CONSENT_REVOKED,
    TOKEN_ISSUED,
    TOKEN_REFRESHED,
    TOKEN_REVOKED,
    TOKEN_REUSE_DETECTED,
    GRANT_REVOKED,
    UPSTREAM_REGISTERED,
    UPSTREAM_UNREGISTERED,
    CREDENTIAL_CONNECTED,
    CREDENTIAL_CONNECT_FAILED,
    CREDENTIAL_REFRESHED,
    CREDENTIAL_ROTATED,
    CREDENTIAL_REFRESH_FAILED,
    CREDENTIAL_REVOKED,
    CREDENTIAL_DELETED,
    CATALOG_CHANGED,
    CONNECTION_SUSPENDED,
    CONNECTION_UNSUSPENDED,
    ROUTE_SUSPENDED,
    ROUTE_UNSUSPENDED,
    TOOL_CHANGED,
    TOOL_APPROVED,
    TOOL_FORGOTTEN,
    APPROVAL_REQUESTED,
    APPROVAL_GRANTED,
    APPROVAL_DENIED,
    KEY_ROTATED,
    KEY_RETIRED,
    CALL_COMPLETED,
    CALL_DENIED,
    RULE_MATCHED;

    public static final String PREFIX = "dev.keyway.";

    private final String type = PREFIX + word().replaceFirst("_", ".");

    public String type() {
        return type;
    }

    /** Whether events of this type go to the calls' topic. There can be one for each call, and they must not hold up the others. */
    public static boolean isOnCallTopic(String type) {
        return type.startsWith(PREFIX + "call.") || type.equals(RULE_MATCHED.type);
    }
}
