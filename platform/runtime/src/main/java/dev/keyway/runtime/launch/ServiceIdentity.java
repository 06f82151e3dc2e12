package dev.keyway.runtime.launch;

import static java.util.Objects.requireNonNull;

import dev.keyway.config.DeploymentSettings;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import java.net.URI;

/** Which service this application is. */
public record ServiceIdentity(Service service, DeploymentSettings deployment) {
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
