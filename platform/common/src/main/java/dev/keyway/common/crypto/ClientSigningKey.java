package dev.keyway.common.crypto;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSSigner;
import com.nimbusds.jose.crypto.ECDSASigner;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.AsymmetricJWK;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.interfaces.ECPrivateKey;
import java.security.spec.InvalidKeySpecException;
import java.security.spec.PKCS8EncodedKeySpec;
import java.text.ParseException;
import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An operator's private key, for {@code private_key_jwt}. */
public final class ClientSigningKey {
    private static final Pattern PEM = Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]+)-----END PRIVATE KEY-----");

    private final JWSSigner signer;
    private final JWSAlgorithm algorithm;
    private final @Nullable String ownId;

    private ClientSigningKey(PrivateKey key, @Nullable String ownId) throws JOSEException {
        this.signer = key instanceof ECPrivateKey ec ? new ECDSASigner(ec) : new RSASSASigner(key);
        this.algorithm = signer instanceof ECDSASigner ec ? ec.supportedECDSAAlgorithm() : JWSAlgorithm.RS256;
        this.ownId = ownId;
    }

    /** Empty unless the text is an RSA or EC private key, as PKCS #8 PEM or a JWK. */
    public static Optional<ClientSigningKey> parse(Secret text) {
        try {
            Matcher pem = PEM.matcher(text.reveal());
            if (pem.find()) {
                return Optional.of(
                        new ClientSigningKey(pkcs8(Base64.getMimeDecoder().decode(pem.group(1))), null));
            }
            if (!text.reveal().contains("{")) {
                return Optional.empty(); // the library fails on the JSON text null
            }
            JWK jwk = JWK.parse(text.reveal());
            return jwk.isPrivate() && jwk instanceof AsymmetricJWK pair
                    ? Optional.of(new ClientSigningKey(pair.toPrivateKey(), jwk.getKeyID()))
                    : Optional.empty();
        } catch (ParseException | JOSEException | GeneralSecurityException | IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** Without a key id, a JWK's own is used. */
    public String sign(JWTClaimsSet claims, @Nullable String keyId) {
        SignedJWT jwt = new SignedJWT(
                new JWSHeader.Builder(algorithm)
                        .keyID(keyId != null ? keyId : ownId)
                        .build(),
                claims);
        try {
            jwt.sign(signer);
        } catch (JOSEException e) {
            throw new IllegalStateException("Cannot sign with the private key", e);
        }
        return jwt.serialize();
    }

    private static PrivateKey pkcs8(byte[] der) throws GeneralSecurityException {
        try {
            return KeyFactory.getInstance("EC").generatePrivate(new PKCS8EncodedKeySpec(der));
        } catch (InvalidKeySpecException notEc) {
            return KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(der));
        }
    }
}
