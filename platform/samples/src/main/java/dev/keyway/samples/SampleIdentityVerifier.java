package dev.keyway.samples;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKSelector;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.proc.DefaultJWTClaimsVerifier;
import com.nimbusds.jwt.proc.DefaultJWTProcessor;
import java.io.IOException;
import java.text.ParseException;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Checks Keyway's identity tokens as any upstream must: the signature, the issuer, the audience and the expiry. */
final class SampleIdentityVerifier {
    private final String issuer;
    private final String audience;
    private final SampleWiki.KeySetSource source;
    private volatile JWKSet keys = new JWKSet();

    SampleIdentityVerifier(String issuer, String audience, SampleWiki.KeySetSource source) {
        this.issuer = issuer;
        this.audience = audience;
        this.source = source;
    }

    /** Empty for a token that does not pass. Throws if the issuer's keys cannot be read. */
    Optional<JWTClaimsSet> verify(String token) throws KeySourceException {
        DefaultJWTProcessor<SecurityContext> processor = new DefaultJWTProcessor<>();
        processor.setJWSKeySelector(
                new JWSVerificationKeySelector<>(JWSAlgorithm.RS256, (selector, context) -> keysFor(selector)));
        processor.setJWTClaimsSetVerifier(new DefaultJWTClaimsVerifier<>(
                audience, new JWTClaimsSet.Builder().issuer(issuer).build(), Set.of("sub", "exp")));
        try {
            return Optional.of(processor.process(token, null));
        } catch (KeySourceException e) {
            throw e;
        } catch (ParseException | BadJOSEException | JOSEException e) {
            return Optional.empty();
        }
    }

    /** An unknown key id may mean that the keys were rotated. */
    private List<JWK> keysFor(JWKSelector selector) throws KeySourceException {
        if (selector.select(keys).isEmpty()) {
            try {
                keys = JWKSet.parse(source.fetch());
            } catch (IOException | ParseException e) {
                throw new KeySourceException("Cannot read the keys of " + issuer + ": " + e.getMessage(), e);
            }
        }
        return selector.select(keys);
    }
}
