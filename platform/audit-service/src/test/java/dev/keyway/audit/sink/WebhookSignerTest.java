package dev.keyway.audit.sink;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Secret;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WebhookSignerTest {
    @ParameterizedTest
    @ValueSource(strings = {"sixteen-byte-key", "whsec_c2l4dGVlbi1ieXRlLWtleQ=="})
    void theSignatureIsTheOneThatOpenSslMakes(String secret) {
        assertThat(new WebhookSigner(new Secret(secret)).sign("id", 1_700_000_000, "[\"é\"]"))
                .isEqualTo("v1,jQz1tLwOAZheXg0hh0h1bYBBPwUHCiUi+p5RBm3L8e4=");
    }
}
