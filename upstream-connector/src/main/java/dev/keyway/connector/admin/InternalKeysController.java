package dev.keyway.connector.admin;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.vault.DataKeyStatus;
import dev.keyway.contracts.vault.VaultClient;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** Passes the admin-api's key calls on to the vault, which does not answer the admin-api. */
@Controller("/internal/admin/keys")
@Secured(CallerRoles.ADMIN_API)
class InternalKeysController {
    private final VaultClient vault;

    InternalKeysController(VaultClient vault) {
        this.vault = vault;
    }

    @Get
    DataKeyStatus keys() {
        return vault.keys();
    }

    @Post("/rotate")
    DataKeyStatus rotate() {
        return vault.rotate();
    }

    @Post("/{id}/retire")
    DataKeyStatus retire(int id) {
        return vault.retire(id);
    }
}
