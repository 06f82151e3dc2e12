package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.crypto.RSASSAVerifier;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.SignedJWT;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import java.text.ParseException;
import java.util.Base64;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Client credentials and the password grant. */
class MachineGrantsTest extends SharedStack {
    private static final String PASSWORD = "'grant': 'password', 'username': 'job', " + CLIENT + ", 'password': ";

    @Test
    void clientCredentialsAreFetchedOnFirstUseAndAgainWhenRefused() {
        String name = connection("'grant': 'client_credentials', " + CLIENT);
        ManualMcpClient client = signedIn(name);
        assertThat(PROVIDER.requests("/token")).isEmpty();

        assertThat(Concurrently.run(10, client::upstreamAccount)).containsOnly("service");
        assertThat(PROVIDER.requests("/token"))
                .singleElement()
                .extracting(request -> request.parameter("resource"))
                .isEqualTo(UPSTREAM.url());
        PROVIDER.dropAccessTokens();
        assertThat(client.upstreamAccount()).isEqualTo("service");
        assertThat(PROVIDER.requests("/token"))
                .extracting(request -> request.parameter("grant_type"))
                .containsExactly("client_credentials", "client_credentials");
    }

    @Test
    void aWrongSecretIsNamedAndMendedByAnUpdate() {
        String name =
                connection("'grant': 'client_credentials', 'client_id': 'pre-registered', 'client_secret': 'wrong'");
        ManualMcpClient client = signedIn(name);
        assertThat(Stream.generate(client::whoami).limit(4).map(answer -> answer.at("/error/message")))
                .allMatch(message -> message.contains("token step failed") && message.contains("invalid_client"));
        assertThat(PROVIDER.requests("/token")).as("it backs off").hasSizeLessThan(4);
        assertThat(status(name).at("/last_error/stage")).isEqualTo("token");

        change(name, UPSTREAM.url(), "'grant': 'client_credentials', " + CLIENT);
        assertThat(client.upstreamAccount()).isEqualTo("service");
        assertThat(status(name).json().has("last_error")).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"issuer, ''", "token_url, /token"})
    void aPrivateKeySignsAnAssertion(String audience, String path) throws JOSEException, ParseException {
        RSAKey key = new RSAKeyGenerator(2048).generate();
        String pem = "-----BEGIN PRIVATE KEY-----\\n"
                + Base64.getEncoder().encodeToString(key.toPrivateKey().getEncoded()) + "\\n-----END PRIVATE KEY-----";
        String name = connection(
                "'grant': 'client_credentials', 'client_id': 'job', 'private_key_id': 'k1', 'assertion_audience': '"
                        + audience + "', 'private_key': '" + pem + "'");
        PROVIDER.script("/token", request -> SampleResponse.json(200, PROVIDER.tokens()));
        assertThat(admin("POST", "connections/" + name + "/oauth/start", "").at("/state"))
                .isEqualTo("connected");

        SampleRequest request = PROVIDER.last("/token");
        SignedJWT assertion = SignedJWT.parse(request.parameter("client_assertion"));
        assertThat(assertion.verify(new RSASSAVerifier(key))).isTrue();
        assertThat(assertion.getHeader().getKeyID()).isEqualTo("k1");
        assertThat(assertion.getJWTClaimsSet().getSubject()).isEqualTo("job");
        assertThat(assertion.getJWTClaimsSet().getAudience()).containsExactly(PROVIDER.origin() + path);
        assertThat(request.header("Authorization")).isEmpty();
    }

    @Test
    void aPasswordIsSentOnceAndThenSparedWhileTheRefreshTokenWorks() {
        acceptPassword("right one");
        String name = connection(PASSWORD + "'right one'");
        assertThat(admin("connections/" + name).at("/warnings/0")).contains("legacy");
        String account = signedIn(name).upstreamAccount();
        refreshNow(name);
        PROVIDER.revoke(account);
        assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
        assertThat(PROVIDER.requests("/token"))
                .extracting(request -> request.parameter("grant_type"))
                .containsExactly("password", "refresh_token", "refresh_token", "password");
    }

    @Test
    void aRefusedPasswordIsNotTriedAgainUntilItIsChanged() {
        acceptPassword("right one");
        String name = connection(PASSWORD + "'wrong one'");
        ManualMcpClient client = signedIn(name);
        assertThat(Stream.generate(client::whoami).limit(3).map(answer -> answer.at(DETAILS + "/state")))
                .containsOnly("admin_connect_required");
        assertThat(PROVIDER.requests("/token")).hasSize(1);
        assertThat(status(name).at("/hint")).contains("auth.password");

        change(name, UPSTREAM.url(), PASSWORD + "'right one'");
        assertThat(client.upstreamAccount()).startsWith("account-");
    }

    private static void acceptPassword(String password) {
        PROVIDER.script(
                "/token",
                request -> request.parameter("username").equals("job")
                                && request.parameter("password").equals(password)
                        ? SampleResponse.json(200, PROVIDER.tokens())
                        : PROVIDER.original("/token").handle(request));
    }
}
