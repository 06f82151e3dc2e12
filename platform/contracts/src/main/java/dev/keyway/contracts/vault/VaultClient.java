package dev.keyway.contracts.vault;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.UUID;

/** The token-vault's internal API. Absence is always said in a body, so that a stray 404 never reads as "deleted". */
@Client(id = CallerRoles.TOKEN_VAULT)
public interface VaultClient {
    /** As an expected version: the secret must not exist yet. */
    long ABSENT = 0;

    @Post("/internal/secrets/read")
    Versioned read(@Body SecretName name);

    @Post("/internal/secrets/write")
    Written write(@Body Write write);

    @Post("/internal/secrets/delete")
    Outcome delete(@Body SecretName name);

    /** Takes the lease if it is free or has run out, or extends it for its holder. */
    @Post("/internal/leases/acquire")
    Outcome acquire(@Body Lease lease);

    @Post("/internal/leases/release")
    Outcome release(@Body Lease lease);

    @Get("/internal/keys")
    DataKeyStatus keys();

    @Post("/internal/keys/rotate")
    DataKeyStatus rotate();

    @Post("/internal/keys/{id}/retire")
    DataKeyStatus retire(int id);

    /** Versions only grow, also across a delete. A missing secret has no value and version {@link #ABSENT}. */
    @Serdeable
    record Versioned(@Nullable Secret value, long version) {}

    /** With an expected version this is a compare-and-swap. */
    @Serdeable
    record Write(
            SecretName name,
            Secret value,
            @Nullable Long expectedVersion,
            @Nullable Instant expiresAt) {}

    /** The version is the new one, or the one that stood in the way. */
    @Serdeable
    record Written(boolean stored, long version) {}

    @Serdeable
    record Lease(SecretName name, UUID holder, long millis) {}

    @Serdeable
    record Outcome(boolean done) {}
}
