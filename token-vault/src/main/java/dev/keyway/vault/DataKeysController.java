package dev.keyway.vault;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.vault.DataKeyStatus;
import dev.keyway.runtime.web.RequestReader;
import dev.keyway.vault.key.DataKeyRotation;
import dev.keyway.vault.secret.ReencryptionJob;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** The key calls of {@link VaultClient}. */
@Controller("/internal/keys")
@Secured(CallerRoles.UPSTREAM_CONNECTOR)
class DataKeysController {
    private final DataKeyRotation rotation;
    private final ReencryptionJob reencryption;

    DataKeysController(DataKeyRotation rotation, ReencryptionJob reencryption) {
        this.rotation = rotation;
        this.reencryption = reencryption;
    }

    @Get
    DataKeyStatus keys() {
        return rotation.progress();
    }

    @Post("/rotate")
    DataKeyStatus rotate(HttpRequest<?> request) {
        rotation.rotate(RequestReader.adminCause(request));
        reencryption.wake();
        return rotation.progress();
    }

    @Post("/{id}/retire")
    DataKeyStatus retire(HttpRequest<?> request, int id) {
        rotation.retire(id, RequestReader.adminCause(request));
        return rotation.progress();
    }
}
