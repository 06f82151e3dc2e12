package dev.keyway.proxy.jsonrpc;

import dev.keyway.contracts.LowerCaseEnum;

/** What went wrong with an upstream or its credential. Its word is the reason in the call's event. */
public enum UpstreamFailure implements LowerCaseEnum {
    BUFFERS_FULL,
    CREDENTIAL_UNAVAILABLE,
    UPSTREAM_BROKE,
    UPSTREAM_ERROR,
    UPSTREAM_FORBIDDEN,
    UPSTREAM_MALFORMED,
    UPSTREAM_REDIRECT,
    UPSTREAM_TIMEOUT,
    UPSTREAM_TOO_LARGE,
    UPSTREAM_UNAUTHORIZED,
    UPSTREAM_UNREACHABLE
}
