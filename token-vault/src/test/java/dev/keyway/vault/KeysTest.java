package dev.keyway.vault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.keyway.common.StartupException;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.vault.DataKeyStatus;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.vault.key.DataKeyRotation;
import dev.keyway.vault.secret.ReencryptionJob;
import dev.keyway.vault.secret.SecretStore;
import io.micronaut.context.ApplicationContext;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Replacing root keys, and rotating data keys across replicas. */
class KeysTest {
    private static final SecretName NAME = new SecretName(SecretName.UPSTREAM, "kept");
    private static final String FIRST = VaultSettings.key('B');
    private static final String SECOND = VaultSettings.key('C');

    private final TestDatabase database = VaultSettings.newDatabase();

    @Test
    void aWrongRootKeyChangesNothingAndTheRightPairReplacesIt() throws IOException {
        store("key: " + FIRST);
        List<String> keys = database.sql("SELECT keyset FROM data_key");
        assertThatThrownBy(() -> read("key: " + SECOND))
                .isInstanceOf(StartupException.class)
                .hasMessageContaining("vault.previous_key");
        assertThat(database.sql("SELECT keyset FROM data_key")).isEqualTo(keys);

        assertThat(read("key: " + SECOND + ", previous_key: " + FIRST)).isEqualTo("the value");
        assertThat(read("key: " + SECOND)).isEqualTo("the value");
        assertThatThrownBy(() -> read("key: " + FIRST)).isInstanceOf(StartupException.class);
    }

    @Test
    void theRootKeyCanMoveIntoATransitEngineFollowItsRotationAndMoveOut() throws IOException {
        try (ScriptedTransit engine = new ScriptedTransit()) {
            String transit = engine.settings(ScriptedTransit.TOKEN);
            store("key: " + FIRST);
            assertThat(read("transit: " + transit + ", previous_key: " + FIRST)).isEqualTo("the value");
            assertThatThrownBy(() -> read("transit: " + engine.settings("expired")))
                    .hasMessageContainingAll("transit engine", "HTTP 403 (permission denied)");

            engine.rotate();
            read("transit: " + transit);
            engine.withdrawOldVersions();
            assertThat(read("key: " + SECOND + ", previous_transit: " + transit))
                    .isEqualTo("the value");
        }
        assertThat(read("key: " + SECOND)).isEqualTo("the value");
    }

    @Test
    void anotherReplicaWritesWithANewKeyAtOnceAndAnAlteredRowHoldsUpOnlyItself() throws IOException {
        try (ApplicationContext one = start("key: " + FIRST);
                ApplicationContext other = start("key: " + FIRST)) {
            Stream.of("a", "altered", "z").forEach(name -> write(other, new SecretName(SecretName.UPSTREAM, name)));
            database.sql("UPDATE secret SET ciphertext = ciphertext || 'x'::bytea WHERE path = 'upstream/altered'");
            List<String> versions =
                    database.sql("SELECT version FROM secret WHERE path <> 'upstream/kept' ORDER BY path");
            DataKeyRotation rotation = one.getBean(DataKeyRotation.class);
            rotation.rotate(EventCause.background());

            write(other, NAME);
            assertThat(database.sql("SELECT key_id FROM secret WHERE path = ?", NAME.path()))
                    .containsExactly("2");
            one.getBean(ReencryptionJob.class).wake();
            await().atMost(Duration.ofSeconds(30))
                    .until(() -> rotation.progress().remaining() == 1);
            assertThat(database.sql("SELECT version FROM secret WHERE path <> 'upstream/kept' ORDER BY path"))
                    .isEqualTo(versions);
            assertThat(rotation.progress().items())
                    .extracting(DataKeyStatus.DataKey::state)
                    .containsExactly("active", "draining");
            assertThatThrownBy(() -> rotation.retire(1, EventCause.background()))
                    .hasMessageContaining("still under the key 1");
        }
    }

    private void store(String vault) throws IOException {
        try (ApplicationContext context = start(vault)) {
            write(context, NAME);
        }
    }

    private String read(String vault) throws IOException {
        try (ApplicationContext context = start(vault)) {
            return context.getBean(SecretStore.class).read(NAME).value().reveal();
        }
    }

    private static void write(ApplicationContext context, SecretName name) {
        context.getBean(SecretStore.class).write(new VaultClient.Write(name, new Secret("the value"), null, null));
    }

    private ApplicationContext start(String vault) throws IOException {
        return ServiceLauncher.start(Service.TOKEN_VAULT, VaultSettings.of(database, vault), Clock.systemUTC());
    }
}
