package dev.keyway.contracts.connector;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;

/** The proxy asks how to call an upstream, and says so if the upstream rejected the last answer. The revision is that of the connection as the proxy knows it. If it asks ahead, no call waits for the answer. */
@Serdeable
public record UpstreamAccessRequest(
        CredentialKey key, long revision, @Nullable Rejection rejection, boolean ahead) {
    /**
     * The upstream answered 401 or 403 to this version.
     *
     * @param challenge its {@code WWW-Authenticate} header; empty if it sent none
     * @param again that version was itself the remedy
     */
    @Serdeable
    public record Rejection(long version, boolean forbidden, String challenge, boolean again) {}
}
