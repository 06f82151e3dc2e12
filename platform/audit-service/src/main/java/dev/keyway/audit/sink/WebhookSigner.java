package dev.keyway.audit.sink;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.config.SinkSettings;
import dev.keyway.contracts.Secret;
import java.security.GeneralSecurityException;
import java.util.Base64;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Makes the symmetric signature of the Standard Webhooks specification. */
final class WebhookSigner {
    private static final String ALGORITHM = "HmacSHA256";

    private final SecretKeySpec key;

    WebhookSigner(Secret secret) {
        String text = secret.reveal();
        key = new SecretKeySpec(
                text.startsWith(SinkSettings.ENCODED_SECRET)
                        ? Base64.getDecoder().decode(text.substring(SinkSettings.ENCODED_SECRET.length()))
                        : text.getBytes(UTF_8),
                ALGORITHM);
    }

    String sign(String id, long epochSeconds, String body) {
        try {
            Mac mac = Mac.getInstance(ALGORITHM);
            mac.init(key);
            return "v1,"
                    + Base64.getEncoder()
                            .encodeToString(mac.doFinal((id + "." + epochSeconds + "." + body).getBytes(UTF_8)));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JVM must have " + ALGORITHM, e);
        }
    }
}
