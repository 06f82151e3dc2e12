package dev.keyway.vault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.testkit.MovableClock;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.vault.lease.RefreshLeases;
import dev.keyway.vault.secret.SecretStore;
import io.micronaut.context.DefaultApplicationContextBuilder;
import io.micronaut.core.annotation.Introspected;
import io.micronaut.test.extensions.junit5.annotation.MicronautTest;
import jakarta.inject.Inject;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The vault on a real PostgreSQL. */
@MicronautTest(contextBuilder = VaultTest.Application.class, transactional = false, startApplication = false)
class VaultTest {
    private static final MovableClock CLOCK = new MovableClock();
    private static final TestDatabase DATABASE = VaultSettings.newDatabase();

    /** Builds the context as the launcher does. */
    @Introspected
    public static class Application extends DefaultApplicationContextBuilder {
        public Application() throws IOException {
            ServiceLauncher.configure(
                    this, Service.TOKEN_VAULT, VaultSettings.of(DATABASE, "key: " + VaultSettings.key('A')), CLOCK);
        }
    }

    @Inject
    SecretStore secrets;

    @Inject
    RefreshLeases leases;

    private final SecretName name = newName();

    @Test
    void aSecretIsStoredEncryptedAndReadBack() {
        long version = write("plain words", null).version();
        assertThat(secrets.read(name)).isEqualTo(new VaultClient.Versioned(new Secret("plain words"), version));
        assertThat(DATABASE.dump()).contains(name.path()).doesNotContain("plain words");
    }

    @Test
    void aCiphertextCopiedToAnotherRowDoesNotDecrypt() {
        SecretName other = newName();
        write("mine", null);
        secrets.write(new VaultClient.Write(other, new Secret("theirs"), null, null));
        DATABASE.sql(
                "UPDATE secret SET ciphertext = (SELECT ciphertext FROM secret WHERE path = ?) WHERE path = ?",
                other.path(),
                name.path());
        assertThatThrownBy(() -> secrets.read(name)).hasMessageContaining("does not decrypt");
    }

    @Test
    void ofWritersThatExpectOneVersionOneWins() {
        for (int round = 0; round < 5; round++) {
            long version = secrets.read(name).version();
            List<CompletableFuture<VaultClient.Written>> writes = IntStream.range(0, 6)
                    .mapToObj(writer -> CompletableFuture.supplyAsync(
                            () -> write("writer " + writer, version), task -> new Thread(task).start()))
                    .toList();
            assertThat(writes.stream().map(CompletableFuture::join).filter(VaultClient.Written::stored))
                    .hasSize(1);
        }
    }

    @Test
    void aVersionFromBeforeADeleteNeverMatchesAgain() {
        long old = write("first", null).version();
        secrets.delete(name);
        assertThat(write("late", old).stored()).isFalse();
        assertThat(write("second", VaultClient.ABSENT).version()).isGreaterThan(old);
    }

    @Test
    void anExpiredSecretIsGone() {
        secrets.write(new VaultClient.Write(
                name, new Secret("short-lived"), null, CLOCK.instant().plusSeconds(60)));
        assertThat(secrets.read(name).value()).isNotNull();
        CLOCK.advance(Duration.ofSeconds(60));
        assertThat(secrets.read(name).value()).isNull();
    }

    @Test
    void aLeaseHasOneHolderUntilItIsReleasedOrRunsOut() {
        VaultClient.Lease first = new VaultClient.Lease(name, UUID.randomUUID(), 60_000);
        VaultClient.Lease second = new VaultClient.Lease(name, UUID.randomUUID(), 60_000);
        assertThat(leases.acquire(first)).isTrue();
        assertThat(leases.acquire(second)).isFalse();
        assertThat(leases.release(second)).isFalse();
        assertThat(leases.acquire(first)).as("its holder may extend it").isTrue();

        CLOCK.advance(Duration.ofSeconds(60));
        assertThat(leases.acquire(second)).isTrue();
        assertThat(leases.release(second)).isTrue();
        assertThat(leases.acquire(first)).isTrue();
    }

    private VaultClient.Written write(String value, Long expectedVersion) {
        return secrets.write(new VaultClient.Write(name, new Secret(value), expectedVersion, null));
    }

    private static SecretName newName() {
        return new SecretName(SecretName.UPSTREAM, UUID.randomUUID().toString());
    }
}
