package dev.keyway.contracts.connector;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.check.UpstreamSurvey;
import dev.keyway.contracts.vault.DataKeyStatus;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.net.URI;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/**
 * What the admin-api asks of the upstream-connector. It can write a secret and never read one.
 * A 409 or 502 from these calls is a problem document meant for the operator.
 */
@Client(id = CallerRoles.UPSTREAM_CONNECTOR, path = "/internal/admin")
public interface ConnectorAdminClient {
    @Put("/connections/{name}/secrets")
    Stored storeSecrets(String name, @Body SecretsUpdate update);

    /** Says whether {@link #storeSecrets} would change them, and stores nothing. */
    @Post("/connections/{name}/secrets/compare")
    Stored compareSecrets(String name, @Body SecretsUpdate update);

    /** Stores them beside the present ones. They are used only if the connection ever has this revision. */
    @Put("/connections/{name}/secrets/staged/{revision}")
    Stored stageSecrets(String name, long revision, @Body SecretsUpdate update);

    /** Makes those that were staged for this revision the connection's secrets. It may be repeated. */
    @Post("/connections/{name}/secrets/staged/{revision}/promote")
    Stored promoteSecrets(String name, long revision);

    /** Revokes and deletes all that the connector holds for a connection that is about to leave the catalog. */
    @Post("/connections/{name}/purge")
    Stored purge(String name);

    /** Forgets the connection's registered client, and the issuer that its configured client is pinned to. */
    @Post("/connections/{name}/reset-client")
    Stored resetClient(String name);

    @Post("/credentials/start")
    Started start(@Body Whose whose);

    @Post("/credentials/status")
    CredentialStatus status(@Body CredentialKey key);

    @Post("/credentials/refresh")
    CredentialStatus refresh(@Body CredentialKey key);

    @Post("/credentials/disconnect")
    Disconnected disconnect(@Body CredentialKey key);

    /** Disconnects the subject from every connection. */
    @Post("/subjects/{id}/purge")
    Stored purgeSubject(String id);

    /** For each connection that has accounts, the credential that the subject's calls would use. */
    @Post("/credentials/of-subject")
    List<CredentialStatus> statusesOf(@Body Owner owner);

    @Get("/credentials/attention")
    List<CredentialStatus> needingAttention();

    @Post("/survey")
    UpstreamSurvey survey(@Body UpstreamSurvey.Wanted wanted);

    @Post("/credentials/list")
    CursorPage<CredentialStatus> list(@Body Page page);

    // The vault answers only the connector and the auth-server, so its keys are managed through here.

    @Get("/keys")
    DataKeyStatus keys();

    @Post("/keys/rotate")
    DataKeyStatus rotateKeys();

    @Post("/keys/{id}/retire")
    DataKeyStatus retireKey(int id);

    @Get("/signing-keys")
    List<SigningKey> signingKeys();

    @Post("/signing-keys/rotate")
    List<SigningKey> rotateSigningKeys(@Body Rotation rotation);

    /** A key of identity tokens. The state is {@code standby}, {@code active} or {@code retiring}; all three are published. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record SigningKey(String kid, String state, Instant createdAt) {}

    /** At once withdraws every key, for when one may have leaked. */
    @Serdeable
    record Rotation(boolean atOnce) {}

    /** The kept keys stay as they are. */
    @Serdeable
    record SecretsUpdate(ConnectionSecrets secrets, Set<String> kept) {}

    @Serdeable
    record Stored(boolean changed) {}

    /** With no subject: the shared credential, or that of whichever admin opens the link. The link may lead back to a path of Keyway. */
    @Serdeable
    record Whose(
            String connection,
            @Nullable String subject,
            @Nullable String returnTo) {}

    @Serdeable
    record Owner(String subject) {}

    /** A link to open, a device code to enter, or the state after a grant that needs no person. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Started(
            @Nullable URI authorizationUrl,
            @Nullable URI verificationUri,
            @Nullable URI verificationUriComplete,
            @Nullable String userCode,
            @Nullable Instant expiresAt,
            @Nullable CredentialState state) {}

    /** The detail says why the provider was not told. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Disconnected(
            boolean deleted,
            boolean revokedAtProvider,
            @Nullable String detail) {}

    @Serdeable
    record Page(String connection, String after, int limit) {}
}
