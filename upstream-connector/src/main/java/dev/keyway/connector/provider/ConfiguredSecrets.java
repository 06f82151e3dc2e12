package dev.keyway.connector.provider;

import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.net.ClientTls;
import dev.keyway.common.net.EgressSettings;
import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ConnectionSecrets;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The secrets that an operator gave for a connection. */
@Singleton
public final class ConfiguredSecrets {
    /** What a failed apply has staged is never used, and goes after this time. */
    private static final Duration STAGED_FOR = Duration.ofDays(30);

    /** Secrets that wait for an apply to commit. A revision is given out only once. */
    @Serdeable
    record Staged(long revision, ConnectionSecrets secrets) {}

    private final VaultRecords secrets;
    private final Clock clock;
    private final EgressSettings egress;

    ConfiguredSecrets(VaultRecords secrets, KeywayConfig config, Clock clock) {
        this.clock = clock;
        this.egress = config.operations().wayOut();
        this.secrets = secrets;
    }

    /** Empty if they were given for another target than the connection now has. */
    public Optional<VaultRecords.Stored<ConnectionSecrets>> of(Connection connection) {
        // Just after an apply they may still be staged, or be promoted between two of these reads.
        return present(connection)
                .or(() -> staged(connection.name(), connection.revision()))
                .or(() -> present(connection));
    }

    private Optional<VaultRecords.Stored<ConnectionSecrets>> present(Connection connection) {
        return read(connection.name()).filter(stored -> stored.value().target().equals(connection.target()));
    }

    public ConnectionSecrets require(Connection connection, ProviderFailure.Stage stage) throws ProviderFailure {
        return of(connection)
                .map(VaultRecords.Stored::value)
                .orElseThrow(() -> new ProviderFailure(
                        stage,
                        "The stored secrets are for other settings than the connection has. If this lasts,"
                                + " save the connection again."));
    }

    /** The headers that a connection sends beside its credential. */
    public List<SecretHeader> headers(Connection connection, ProviderFailure.Stage stage) throws ProviderFailure {
        return connection.hasExtraHeaders() ? require(connection, stage).headers() : List.of();
    }

    public @Nullable Secret tlsKey(Connection connection, ProviderFailure.Stage stage) throws ProviderFailure {
        return connection.hasClientCertificate() ? require(connection, stage).tlsKey() : null;
    }

    /** For taking them out of an answer's text. Of a value such as {@code Bearer KEY}, also the key alone. */
    public List<String> headerValues(Connection connection) {
        return Optional.of(connection).filter(Connection::hasExtraHeaders).flatMap(this::of).stream()
                .flatMap(stored -> stored.value().headers().stream())
                .map(header -> header.value().reveal())
                .flatMap(value -> Stream.of(value, value.replaceFirst("^[A-Za-z]+ +(?=\\S)", "")))
                .toList();
    }

    /** A gateway in front of the upstream may want its headers and TLS settings for metadata and tokens too. No other origin gets them. */
    public FetchRequest asConnection(FetchRequest request, Connection connection, ProviderFailure.Stage stage)
            throws ProviderFailure {
        if (!Urls.origin(request.url()).equals(Urls.origin(connection.url()))) {
            return request;
        }
        FetchRequest withHeaders = request.withDefaults(headers(connection, stage));
        return connection.tls() == null
                ? withHeaders
                : withHeaders.withTls(ClientTls.of(connection.tls(), tlsKey(connection, stage), egress)
                        .context());
    }

    /** Returns whether they differ from those before. */
    public boolean store(String connection, ConnectorAdminClient.SecretsUpdate update) {
        Optional<ConnectionSecrets> next = changedBy(connection, update);
        next.ifPresent(changed -> secrets.write(name(connection), changed, null));
        return next.isPresent();
    }

    /** The same, but the present ones stay in use until the connection has this revision. */
    public boolean stage(String connection, long revision, ConnectorAdminClient.SecretsUpdate update) {
        Optional<ConnectionSecrets> next = changedBy(connection, update);
        next.ifPresent(changed -> secrets.write(
                stagedName(connection),
                new Staged(revision, changed),
                clock.instant().plus(STAGED_FOR)));
        return next.isPresent();
    }

    /** Returns false if none are staged for this revision. */
    public boolean promote(String connection, long revision) {
        Optional<VaultRecords.Stored<ConnectionSecrets>> staged = staged(connection, revision);
        staged.ifPresent(found -> {
            secrets.write(name(connection), found.value(), null);
            secrets.delete(stagedName(connection));
        });
        return staged.isPresent();
    }

    /** What the secrets would be after the update, unless they would stay as they are. */
    public Optional<ConnectionSecrets> changedBy(String connection, ConnectorAdminClient.SecretsUpdate update) {
        Optional<ConnectionSecrets> old = read(connection)
                .map(VaultRecords.Stored::value)
                .filter(stored -> stored.target().equals(update.secrets().target()));
        if (old.isEmpty() && !update.kept().isEmpty()) {
            throw RefusalException.conflict("Keyway no longer has " + String.join(", ", update.kept())
                    + " for the connection " + connection + ". Send them again.");
        }
        ConnectionSecrets next = old.map(before -> update.secrets().keeping(update.kept(), before))
                .orElse(update.secrets());
        return Optional.of(next).filter(any -> !old.equals(Optional.of(next)));
    }

    public void delete(String connection) {
        secrets.delete(name(connection));
        secrets.delete(stagedName(connection));
    }

    private Optional<VaultRecords.Stored<ConnectionSecrets>> staged(String connection, long revision) {
        return secrets.read(stagedName(connection), Staged.class)
                .filter(stored -> stored.value().revision() == revision)
                .map(stored -> new VaultRecords.Stored<>(stored.value().secrets(), stored.version()));
    }

    private static SecretName stagedName(String connection) {
        return new SecretName(SecretName.UPSTREAM, "staged/" + connection);
    }

    private Optional<VaultRecords.Stored<ConnectionSecrets>> read(String connection) {
        return secrets.read(name(connection), ConnectionSecrets.class);
    }

    private static SecretName name(String connection) {
        return new SecretName(SecretName.UPSTREAM, "connection/" + connection);
    }
}
