package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Rotating the vault's data key while calls and refreshes go on. */
class KeyRotationTest extends SharedStack {
    @Test
    void noCallFailsWhileEverySecretMovesToTheNewKey() {
        String name = connected("");
        ManualMcpClient client = signedIn(name);
        String account = client.upstreamAccount();
        VaultRecords vault = KEYWAY.context(Service.UPSTREAM_CONNECTOR).getBean(VaultRecords.class);
        IntStream.range(0, 450)
                .forEach(number -> vault.write(
                        new SecretName("upstream", "filler/" + number), new Secret("filler " + number), null));
        String oldKey = admin("keys").at("/items/0/id");
        assertThat(admin("DELETE", "keys/" + oldKey, "").status()).isEqualTo(409);

        // Each refresh reads and writes the vault, and empties the proxy's cache, so that the next call reads it too.
        AtomicBoolean rotating = new AtomicBoolean(true);
        CompletableFuture<List<Integer>> traffic = CompletableFuture.supplyAsync(() -> Concurrently.run(3, () -> {
            int calls = 0;
            for (; calls < 2000 && (rotating.get() || calls < 20); calls++) {
                assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
                assertThat(client.upstreamAccount()).isEqualTo(account);
            }
            return calls;
        }));
        try {
            await().atMost(SOON).until(() -> PROVIDER.refreshes().size() > 2);
            TestResponse started = admin("POST", "keys/rotate", "");
            assertThat(started.at("/items/0/state")).isEqualTo("active");
            assertThat(started.at("/items/1/id")).isEqualTo(oldKey);
            await().atMost(SOON).until(() -> admin("keys").at("/remaining").equals("0"));
            assertThat(admin("keys").at("/items/1/state")).isEqualTo("unused");
            assertThat(admin("DELETE", "keys/" + oldKey, "").json().findValuesAsText("id"))
                    .isNotEmpty()
                    .doesNotContain(oldKey);
        } finally {
            rotating.set(false);
        }
        assertThat(traffic.join()).allMatch(calls -> calls >= 20);
        assertThat(vault.read(new SecretName("upstream", "filler/449"), Secret.class)
                        .orElseThrow()
                        .value()
                        .reveal())
                .isEqualTo("filler 449");
        assertThat(signedIn("keyed").upstreamAccount()).isEqualTo("nobody");
        await().atMost(SOON)
                .until(() -> !events("type=key.rotated").isEmpty()
                        && events("type=key.retired").size() == 1);
    }
}
