package dev.keyway.config;

import dev.keyway.contracts.Secret;
import java.security.GeneralSecurityException;
import java.security.KeyPairGenerator;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * Lets a file be checked where its secrets are not. A value whose placeholder cannot be filled gets a stand-in that its
 * key accepts, so that the keys which depend on it are checked as usual. What is read this way must never be run.
 */
final class MissingSecrets {
    private static final List<UnaryOperator<String>> STAND_INS = List.of(
            MissingSecrets::word,
            value -> Base64.getEncoder().encodeToString(new Secret(value).digest()),
            value -> "https://" + word(value) + ".invalid",
            value -> privateKey());

    private final UnaryOperator<String> expansion;
    private final Map<String, String> chosen = new HashMap<>();
    private final Set<String> unchecked = new TreeSet<>();

    MissingSecrets(UnaryOperator<String> expansion) {
        this.expansion = expansion;
    }

    String expand(String value) {
        return lacks(value) ? chosen.getOrDefault(value, word(value)) : expansion.apply(value);
    }

    boolean lacks(String value) {
        try {
            var unused = expansion.apply(value);
            return false;
        } catch (UnresolvedPlaceholderException e) {
            return true;
        }
    }

    /** Empty if the key takes none of the stand-ins. */
    <T> Optional<T> standIn(String key, String value, Function<String, T> parser) {
        unchecked.add(key);
        for (UnaryOperator<String> standIn : STAND_INS) {
            chosen.put(value, standIn.apply(value));
            try {
                return Optional.of(parser.apply(expand(value)));
            } catch (InvalidValueException e) {
                chosen.remove(value);
            }
        }
        return Optional.empty();
    }

    /** Whether a fault of this key may come from a missing secret. A TLS key can be a file's name, without a placeholder. */
    boolean excuses(String key) {
        if (key.endsWith("tls.private_key")) {
            unchecked.add(key);
        }
        return unchecked.contains(key);
    }

    void leaveUnchecked(String key) {
        unchecked.add(key);
    }

    List<String> uncheckedKeys() {
        return List.copyOf(unchecked);
    }

    private static String word(String value) {
        return "unchecked-" + new Secret(value).hash().substring(0, 8);
    }

    private static String privateKey() {
        try {
            byte[] key = KeyPairGenerator.getInstance("EC")
                    .generateKeyPair()
                    .getPrivate()
                    .getEncoded();
            return "-----BEGIN PRIVATE KEY-----\n" + Base64.getEncoder().encodeToString(key)
                    + "\n-----END PRIVATE KEY-----";
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("This JVM cannot make an EC key", e);
        }
    }
}
