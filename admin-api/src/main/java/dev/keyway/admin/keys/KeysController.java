package dev.keyway.admin.keys;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.vault.DataKeyStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** The vault's data keys. */
@Controller("/api/v1/admin/keys")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class KeysController {
    private final ConnectorAdminClient connector;

    KeysController(ConnectorAdminClient connector) {
        this.connector = connector;
    }

    @Get
    @ApiOperation("Lists the vault's data keys, and the progress of a key rotation.")
    DataKeyStatus keys() {
        return connector.keys();
    }

    @Post("/rotate")
    @ApiOperation("Adds a data key, and moves every secret to it in the background.")
    DataKeyStatus rotate() {
        return connector.rotateKeys();
    }

    @Delete("/{id}")
    @ApiOperation("Destroys a data key that is no longer used.")
    DataKeyStatus retire(@PathVariable int id) {
        return connector.retireKey(id);
    }
}
