package dev.keyway.audit.chain;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.audit.store.EventRow;
import dev.keyway.config.KeywayConfig;
import jakarta.inject.Singleton;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** HMAC-SHA-256 under {@code audit.key}, which is never in the database. What an earlier key has signed stays good. */
@Singleton
final class ChainHmacKeys {
    private final List<SecretKeySpec> keys;

    ChainHmacKeys(KeywayConfig config) {
        keys = Stream.concat(
                        Stream.of(requireNonNull(config.deployment().auditKey())),
                        config.audit().previousKeys().stream())
                .map(key -> new SecretKeySpec(Base64.getDecoder().decode(key.reveal()), "HmacSHA256"))
                .toList();
    }

    String sign(List<String> parts) {
        return mac(keys.get(0), parts);
    }

    boolean isSigned(List<String> parts, String signature) {
        return keys.stream()
                .anyMatch(key -> MessageDigest.isEqual(mac(key, parts).getBytes(UTF_8), signature.getBytes(UTF_8)));
    }

    /** What links a row into its day's chain. It covers the columns too: one that was edited would hide the row from searches. */
    static List<String> link(String previousMac, long position, EventRow row) {
        return Stream.concat(
                        Stream.of(
                                "event",
                                previousMac,
                                Long.toString(position),
                                row.time().toString(),
                                row.id().toString(),
                                row.type(),
                                row.text()),
                        row.fields().stream()
                                .map(field -> field.map(value -> "=" + value).orElse("")))
                .toList();
    }

    /** Each part comes after its length, so that none can lend bytes to its neighbour. */
    private static String mac(SecretKeySpec key, List<String> parts) {
        try {
            Mac mac = Mac.getInstance(key.getAlgorithm());
            mac.init(key);
            for (String part : parts) {
                byte[] bytes = part.getBytes(UTF_8);
                mac.update((bytes.length + ":").getBytes(UTF_8));
                mac.update(bytes);
            }
            return HexFormat.of().formatHex(mac.doFinal());
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JVM must have HMAC-SHA-256", e);
        }
    }
}
