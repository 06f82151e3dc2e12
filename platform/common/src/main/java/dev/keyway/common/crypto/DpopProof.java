package dev.keyway.common.crypto;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.util.Base64URL;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.oauth2.sdk.dpop.JWKThumbprintConfirmation;
import com.nimbusds.oauth2.sdk.dpop.verifiers.AccessTokenValidationException;
import com.nimbusds.oauth2.sdk.dpop.verifiers.DPoPIssuer;
import com.nimbusds.oauth2.sdk.dpop.verifiers.DPoPProtectedResourceRequestVerifier;
import com.nimbusds.oauth2.sdk.dpop.verifiers.DPoPTokenRequestVerifier;
import com.nimbusds.oauth2.sdk.dpop.verifiers.InvalidDPoPProofException;
import com.nimbusds.oauth2.sdk.token.DPoPAccessToken;
import dev.keyway.contracts.Secret;
import java.net.URI;
import java.text.ParseException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** A client's valid proof (RFC 9449 §4.3). Whether its id has been seen before is for the caller to check. */
public record DpopProof(String keyThumbprint, String id) {
    public static final List<String> ALGORITHMS =
            List.of("ES256", "ES384", "ES512", "RS256", "RS384", "RS512", "PS256", "PS384", "PS512");

    /** How far a proof's time may be from now, either way. */
    private static final long WINDOW_SECONDS = 60;

    /** After this long, a proof that was valid no longer is. */
    public static final Duration REMEMBER_FOR = Duration.ofSeconds(2 * WINDOW_SECONDS + 1);

    public static final Set<JWSAlgorithm> ACCEPTED =
            ALGORITHMS.stream().map(JWSAlgorithm::parse).collect(Collectors.toUnmodifiableSet());
    private static final DPoPIssuer ANYONE = new DPoPIssuer("client");
    private static final DPoPProtectedResourceRequestVerifier CALLS =
            new DPoPProtectedResourceRequestVerifier(ACCEPTED, WINDOW_SECONDS, WINDOW_SECONDS, null);

    /** Empty unless there is exactly one header, and it is valid. */
    public static Optional<DpopProof> ofTokenRequest(List<String> headers, URI endpoint) {
        return verified(
                headers,
                jwt -> new DPoPTokenRequestVerifier(ACCEPTED, endpoint, WINDOW_SECONDS, WINDOW_SECONDS, null)
                        .verify(ANYONE, jwt)
                        .getValue()
                        .toString());
    }

    public static Optional<DpopProof> ofCall(
            List<String> headers, String method, URI url, Secret accessToken, String keyThumbprint) {
        return verified(headers, jwt -> {
            CALLS.verify(
                    method,
                    url,
                    ANYONE,
                    jwt,
                    new DPoPAccessToken(accessToken.reveal()),
                    new JWKThumbprintConfirmation(new Base64URL(keyThumbprint)),
                    null);
            return keyThumbprint;
        });
    }

    /** Names this proof among all others, in a fixed length. */
    public String fingerprint() {
        return new Secret("dpop " + keyThumbprint + " " + id).hash();
    }

    private interface Check {
        String thumbprintOf(SignedJWT jwt)
                throws InvalidDPoPProofException, AccessTokenValidationException, JOSEException;
    }

    private static Optional<DpopProof> verified(List<String> headers, Check check) {
        if (headers.size() != 1) {
            return Optional.empty();
        }
        try {
            SignedJWT jwt = SignedJWT.parse(headers.get(0));
            return Optional.of(
                    new DpopProof(check.thumbprintOf(jwt), jwt.getJWTClaimsSet().getJWTID()));
        } catch (ParseException
                | InvalidDPoPProofException
                | AccessTokenValidationException
                | JOSEException
                | RuntimeException e) {
            return Optional.empty();
        }
    }
}
