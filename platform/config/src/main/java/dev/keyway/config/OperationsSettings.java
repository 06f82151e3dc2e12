package dev.keyway.config;

import dev.keyway.common.net.EgressSettings;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

/**
 * How Keyway sits in a network and under a supervisor.
 *
 * @param tls that of the public port
 * @param drainDelay how long a service goes on serving after it has been told to stop, so that balancers notice
 * @param drainTimeout how long the requests under way may take after that
 */
public record OperationsSettings(
        @Nullable KeyPair tls,
        @Nullable InternalTls internalTls,
        EgressSettings wayOut,
        @Nullable Tracing tracing,
        Duration drainDelay,
        Duration drainTimeout) {
    /** PEM files. */
    public record KeyPair(Path certificate, Path privateKey) {}

    /** With the flag, a caller must show a certificate of the authority. */
    public record InternalTls(KeyPair own, Path authority, boolean mutual) {}

    /** The endpoint is where OTLP over HTTP takes traces. */
    public record Tracing(URI endpoint, int samplePercent, Map<String, Secret> headers) {}

    public String internalScheme() {
        return internalTls == null ? "http" : "https";
    }
}
