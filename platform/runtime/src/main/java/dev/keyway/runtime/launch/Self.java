package dev.keyway.runtime.launch;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.config.Deployment;
import java.net.URI;

/** Which service this application is. */
public record Self(Service service, Deployment deployment) {
    public Secret credential() {
        return requireNonNull(deployment.of(service).credential());
    }

    public int internalPort() {
        return requireNonNull(deployment.of(service).listen()).port();
    }

    public URI urlOf(Service other) {
        return requireNonNull(deployment.of(other).url());
    }
}
