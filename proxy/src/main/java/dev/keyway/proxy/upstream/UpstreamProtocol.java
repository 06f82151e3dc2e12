package dev.keyway.proxy.upstream;

/** What an upstream speaks. */
public enum UpstreamProtocol {
    /** 2026-07-28, and perhaps an older revision too. */
    STATELESS,
    /** 2026-07-28, and it has refused {@code initialize}. */
    STATELESS_ONLY,
    /** Streamable HTTP with a handshake: 2025-03-26 to 2025-11-25. */
    HANDSHAKE,
    /** The HTTP+SSE transport of 2024-11-05. */
    SSE;

    public boolean isStateless() {
        return this == STATELESS || this == STATELESS_ONLY;
    }

    /** Whether an older client's requests cannot simply be relayed. */
    public boolean needsBridgeForOlderClients() {
        return this == STATELESS_ONLY || this == SSE;
    }
}
