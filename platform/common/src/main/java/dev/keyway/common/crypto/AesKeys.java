package dev.keyway.common.crypto;

import com.google.crypto.tink.AccessesPartialKey;
import com.google.crypto.tink.Aead;
import com.google.crypto.tink.InsecureSecretKeyAccess;
import com.google.crypto.tink.KeysetHandle;
import com.google.crypto.tink.RegistryConfiguration;
import com.google.crypto.tink.aead.AeadConfig;
import com.google.crypto.tink.aead.AesGcmKey;
import com.google.crypto.tink.aead.AesGcmParameters;
import com.google.crypto.tink.util.SecretBytes;
import dev.keyway.contracts.Secret;
import java.security.GeneralSecurityException;
import java.util.Base64;

/** AES-256-GCM keys in the form that operators hold them: 32 bytes in Base64. */
public final class AesKeys {
    private static final int BYTES = 32;

    private AesKeys() {}

    public static Secret generate() {
        return new Secret(Base64.getEncoder()
                .encodeToString(SecretBytes.randomBytes(BYTES).toByteArray(InsecureSecretKeyAccess.get())));
    }

    public static boolean isKey(String text) {
        try {
            return Base64.getDecoder().decode(text).length == BYTES;
        } catch (IllegalArgumentException notBase64) {
            return false;
        }
    }

    @AccessesPartialKey
    public static Aead aead(Secret key) {
        try {
            AeadConfig.register();
            AesGcmKey gcm = AesGcmKey.builder()
                    .setParameters(AesGcmParameters.builder()
                            .setKeySizeBytes(BYTES)
                            .setIvSizeBytes(12)
                            .setTagSizeBytes(16)
                            .setVariant(AesGcmParameters.Variant.NO_PREFIX)
                            .build())
                    .setKeyBytes(SecretBytes.copyFrom(
                            Base64.getDecoder().decode(key.reveal()), InsecureSecretKeyAccess.get()))
                    .build();
            return KeysetHandle.newBuilder()
                    .addEntry(KeysetHandle.importKey(gcm).withRandomId().makePrimary())
                    .build()
                    .getPrimitive(RegistryConfiguration.get(), Aead.class);
        } catch (GeneralSecurityException e) {
            throw new IllegalArgumentException("Not an AES-256 key", e);
        }
    }
}
