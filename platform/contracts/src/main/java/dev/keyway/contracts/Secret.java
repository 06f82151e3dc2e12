package dev.keyway.contracts;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micronaut.serde.annotation.Serdeable;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HexFormat;

/** Text that must not reach a log, an event or a page. It is serialized in full, for the internal APIs alone. */
@Serdeable
public record Secret(String reveal) {
    /** What stands in its place. */
    public static final String MASK = "[secret]";

    private static final SecureRandom RANDOM = new SecureRandom();

    /** Looking the algorithm up takes longer than hashing a token. */
    private static final ThreadLocal<MessageDigest> SHA_256 = ThreadLocal.withInitial(() -> {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every JVM must have SHA-256", e);
        }
    });

    /** 256 random bits as 43 URL-safe characters, after the prefix. */
    public static Secret random(String prefix) {
        byte[] bytes = new byte[32];
        RANDOM.nextBytes(bytes);
        return new Secret(prefix + Base64.getUrlEncoder().withoutPadding().encodeToString(bytes));
    }

    /** SHA-256 in hexadecimal: the form in which random secrets are stored and looked up. */
    public String hash() {
        return HexFormat.of().formatHex(digest());
    }

    public byte[] digest() {
        return SHA_256.get().digest(reveal.getBytes(UTF_8));
    }

    /** Compares in constant time. */
    public boolean hasHash(String expected) {
        return MessageDigest.isEqual(hash().getBytes(UTF_8), expected.getBytes(UTF_8));
    }

    @Override
    public String toString() {
        return MASK;
    }
}
