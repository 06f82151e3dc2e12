package dev.keyway.samples;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JOSEObjectType;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.ECDSASigner;
import com.nimbusds.jose.crypto.ECDSAVerifier;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.Optional;
import java.util.UUID;

/** Signs and checks all that a sample provider hands out, so that its key is its only state. */
public final class SampleJwtSigner {
    private final ECKey key;
    private final Clock clock;

    public SampleJwtSigner(String jwk, Clock clock) {
        try {
            this.key = ECKey.parse(jwk);
        } catch (ParseException e) {
            throw new IllegalArgumentException("Not an EC key in JWK form", e);
        }
        this.clock = clock;
    }

    public static String newKey() {
        try {
            return new ECKeyGenerator(Curve.P_256)
                    .keyIDFromThumbprint(true)
                    .generate()
                    .toJSONString();
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
    }

    public String publicKeys() {
        return new JWKSet(key).toString(true);
    }

    /** The kind goes into the header's {@code typ}, so that one kind cannot pass for another. */
    @SuppressWarnings("JavaUtilDate") // the JWT library's type
    public String sign(String kind, Duration lifetime, JWTClaimsSet.Builder claims) {
        Instant now = clock.instant();
        SignedJWT jwt = new SignedJWT(
                new JWSHeader.Builder(JWSAlgorithm.ES256)
                        .type(new JOSEObjectType(kind))
                        .keyID(key.getKeyID())
                        .build(),
                claims.jwtID(UUID.randomUUID().toString())
                        .issueTime(Date.from(now))
                        .expirationTime(Date.from(now.plus(lifetime)))
                        .build());
        try {
            jwt.sign(new ECDSASigner(key));
        } catch (JOSEException e) {
            throw new IllegalStateException(e);
        }
        return jwt.serialize();
    }

    Optional<JWTClaimsSet> verify(String kind, String text) {
        try {
            SignedJWT jwt = SignedJWT.parse(text);
            boolean valid = jwt.verify(new ECDSAVerifier(key))
                    && new JOSEObjectType(kind).equals(jwt.getHeader().getType())
                    && jwt.getJWTClaimsSet().getExpirationTime().toInstant().isAfter(clock.instant());
            return valid ? Optional.of(jwt.getJWTClaimsSet()) : Optional.empty();
        } catch (ParseException | JOSEException e) {
            return Optional.empty();
        }
    }

    Instant now() {
        return clock.instant();
    }
}
