package dev.keyway.common.crypto;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.oauth2.sdk.dpop.DefaultDPoPProofFactory;
import com.nimbusds.oauth2.sdk.id.JWTID;
import com.nimbusds.oauth2.sdk.token.DPoPAccessToken;
import com.nimbusds.openid.connect.sdk.Nonce;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.text.ParseException;
import java.time.Instant;
import java.util.Date;
import java.util.UUID;

/** The key that one credential's tokens are bound to (RFC 9449). */
public final class DpopKey {
    public static final String HEADER = "DPoP";
    public static final String NONCE_HEADER = "DPoP-Nonce";
    public static final String NONCE_ERROR = "use_dpop_nonce";

    private final DefaultDPoPProofFactory proofs;

    public DpopKey(Secret jwk) {
        try {
            proofs = new DefaultDPoPProofFactory(ECKey.parse(jwk.reveal()), JWSAlgorithm.ES256);
        } catch (ParseException | JOSEException e) {
            throw new IllegalArgumentException("Not a DPoP key");
        }
    }

    public static Secret generate() {
        try {
            return new Secret(new ECKeyGenerator(Curve.P_256).generate().toJSONString());
        } catch (JOSEException e) {
            throw new IllegalStateException("Cannot make a DPoP key", e);
        }
    }

    /** A proof for one request. There is no access token at the token endpoint. */
    @SuppressWarnings("JavaUtilDate") // the library's type
    public String proof(String method, URI url, Instant now, @Nullable Secret accessToken, @Nullable String nonce) {
        try {
            return proofs.createDPoPJWT(
                            new JWTID(UUID.randomUUID().toString()),
                            method,
                            URI.create(Urls.origin(url) + url.getRawPath()), // §4.2: without the query
                            Date.from(now),
                            accessToken == null ? null : new DPoPAccessToken(accessToken.reveal()),
                            nonce == null || nonce.isBlank() ? null : new Nonce(nonce))
                    .serialize();
        } catch (JOSEException e) {
            throw new IllegalStateException("Cannot sign a DPoP proof", e);
        }
    }
}
