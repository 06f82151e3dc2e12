package dev.keyway.testkit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleResponse;
import java.time.Clock;
import java.time.Duration;
import java.util.function.UnaryOperator;

/** The demo's identity provider, open to scripts. */
public final class ScriptedIdp extends ScriptedServer {
    private final SampleJwtSigner signer;
    private final SampleProvider provider;

    public ScriptedIdp(Clock clock) {
        signer = new SampleJwtSigner(SampleJwtSigner.newKey(), clock);
        provider = new SampleProvider(server, "Identity provider", signer);
    }

    public String issuer() {
        return provider.issuer();
    }

    /** Signs with the provider's own key. */
    public SampleJwtSigner stamps() {
        return signer;
    }

    /** From now on each sign-in and refresh is this account's, and its ID token has the usual claims and the added ones. */
    public void describe(String account, UnaryOperator<JWTClaimsSet.Builder> added, boolean withRefreshToken) {
        script("/token", request -> {
            JWTClaimsSet.Builder claims = new JWTClaimsSet.Builder()
                    .issuer(issuer())
                    .audience("keyway")
                    .subject(account);
            if (!request.parameter("code").isEmpty()) {
                claims.claim("nonce", last("/authorize").parameter("nonce"));
            }
            ObjectNode tokens = SampleResponse.object()
                    .put("access_token", "access-of-" + account)
                    .put("token_type", "Bearer")
                    .put("id_token", signer.sign("JWT", Duration.ofMinutes(5), added.apply(claims)));
            return SampleResponse.json(
                    200, withRefreshToken ? tokens.put("refresh_token", "refresh-of-" + account) : tokens);
        });
    }
}
