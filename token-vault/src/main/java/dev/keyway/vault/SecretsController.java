package dev.keyway.vault;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.vault.lease.RefreshLeases;
import dev.keyway.vault.secret.SecretStore;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.authentication.Authentication;

/** Serves {@link VaultClient}. */
@Controller("/internal")
@Secured({CallerRoles.UPSTREAM_CONNECTOR, CallerRoles.AUTH_SERVER})
class SecretsController {
    private final SecretStore secrets;
    private final RefreshLeases leases;

    SecretsController(SecretStore secrets, RefreshLeases leases) {
        this.secrets = secrets;
        this.leases = leases;
    }

    @Post("/secrets/read")
    VaultClient.Versioned read(Authentication caller, @Body SecretName name) {
        requireNamespace(caller, name);
        return secrets.read(name);
    }

    @Post("/secrets/write")
    VaultClient.Written write(Authentication caller, @Body VaultClient.Write write) {
        requireNamespace(caller, write.name());
        return secrets.write(write);
    }

    @Post("/secrets/delete")
    VaultClient.Outcome delete(Authentication caller, @Body SecretName name) {
        requireNamespace(caller, name);
        return new VaultClient.Outcome(secrets.delete(name));
    }

    @Post("/leases/acquire")
    VaultClient.Outcome acquire(Authentication caller, @Body VaultClient.Lease lease) {
        requireNamespace(caller, lease.name());
        return new VaultClient.Outcome(leases.acquire(lease));
    }

    @Post("/leases/release")
    VaultClient.Outcome release(Authentication caller, @Body VaultClient.Lease lease) {
        requireNamespace(caller, lease.name());
        return new VaultClient.Outcome(leases.release(lease));
    }

    private static void requireNamespace(Authentication caller, SecretName name) {
        String own =
                caller.getName().equals(CallerRoles.UPSTREAM_CONNECTOR) ? SecretName.UPSTREAM : SecretName.IDENTITY;
        if (!name.namespace().equals(own)) {
            throw RefusalException.of(HttpStatus.FORBIDDEN, "That namespace is not open to " + caller.getName() + ".");
        }
    }
}
