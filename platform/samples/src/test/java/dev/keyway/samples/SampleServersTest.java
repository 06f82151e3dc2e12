package dev.keyway.samples;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import com.nimbusds.jwt.SignedJWT;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The demo shows something only if its upstreams really check what Keyway sends them. */
@SuppressWarnings("JavaUtilDate") // the JWT library's type
class SampleServersTest {
    private static final String ISSUER = "http://127.0.0.1:1/upstream";
    private static final HttpClient HTTP = HttpClient.newHttpClient();

    private final LoopbackServer server = new LoopbackServer(0);

    @AfterEach
    void stop() {
        server.close();
    }

    @Test
    void theWikiTakesOnlyALiveTokenThatItsIssuerSignedForIt() throws Exception {
        RSAKey key = new RSAKeyGenerator(2048).keyID("first").generate();
        RSAKey other = new RSAKeyGenerator(2048).keyID("first").generate();
        AtomicReference<RSAKey> published = new AtomicReference<>(key);
        new SampleWiki(server, ISSUER, () -> new JWKSet(published.get()).toString());

        assertThat(call(signed(key, claims()), "whoami", "{}").body())
                .contains("You are tester at the wiki. Your groups: support.");
        for (String token : List.of(
                "none",
                new PlainJWT(claims().build()).serialize(),
                signed(other, claims()),
                signed(key, claims().issuer("http://127.0.0.1:2/upstream")),
                signed(key, claims().audience("http://127.0.0.1:2/mcp")),
                signed(key, claims().expirationTime(null)),
                signed(key, claims().expirationTime(Date.from(Instant.now().minusSeconds(120)))))) {
            assertThat(call(token, "whoami", "{}").statusCode()).as(token).isEqualTo(401);
        }

        published.set(new RSAKey.Builder(other).keyID("second").build());
        assertThat(call(signed(published.get(), claims()), "search", "{\"query\": \"ROTA\"}")
                        .body())
                .contains("On call")
                .doesNotContain("Holidays");
    }

    @Test
    void theWikiLetsNobodyInWithoutTheIssuersKeys() throws Exception {
        new SampleWiki(server, ISSUER, () -> {
            throw new IOException("it is down");
        });

        HttpResponse<String> answer = call(signed(new RSAKeyGenerator(2048).generate(), claims()), "whoami", "{}");

        assertThat(answer.statusCode()).isEqualTo(503);
        assertThat(answer.body()).contains(ISSUER, "it is down");
    }

    @Test
    void theShopTakesOnlyItsOwnKeysAndRefundsNoMoreThanWasPaid() throws Exception {
        String page = send(HttpRequest.newBuilder(URI.create(new SampleShop(server, "secret").keyUrl())))
                .body();
        String key = page.substring(page.indexOf("<code>") + 6, page.indexOf("</code>"));

        assertThat(call(key, "refund", "{\"order\": 1041, \"amount\": 40}").body())
                .contains("Refunded $40")
                .doesNotContain("isError");
        assertThat(call(key, "refund", "{\"order\": 1041, \"amount\": 6}").body())
                .contains("isError", "has $5 left");
        assertThat(call(key, "refund", "{\"order\": 1041, \"amount\": \"1\"}").body())
                .contains("isError", "whole numbers");
        assertThat(call(key, "list_orders", "{}").body()).contains("Desk lamp, $45 paid, $40 refunded");
        assertThat(call("shop_", "list_orders", "{}").statusCode()).isEqualTo(401);

        new SampleShop(server, "secret");
        assertThat(call(key, "list_orders", "{}").statusCode()).isEqualTo(200);
        new SampleShop(server, "another secret");
        assertThat(call(key, "list_orders", "{}").statusCode()).isEqualTo(401);
    }

    private JWTClaimsSet.Builder claims() {
        return new JWTClaimsSet.Builder()
                .issuer(ISSUER)
                .audience(server.url() + "/mcp")
                .subject("sub_1")
                .claim("name", "tester")
                .claim("groups", List.of("support"))
                .expirationTime(Date.from(Instant.now().plusSeconds(300)));
    }

    private static String signed(RSAKey key, JWTClaimsSet.Builder claims) throws JOSEException {
        SignedJWT jwt = new SignedJWT(
                new JWSHeader.Builder(JWSAlgorithm.RS256).keyID(key.getKeyID()).build(), claims.build());
        jwt.sign(new RSASSASigner(key));
        return jwt.serialize();
    }

    private HttpResponse<String> call(String bearer, String tool, String arguments) throws Exception {
        return send(HttpRequest.newBuilder(URI.create(server.url() + "/mcp"))
                .header("Authorization", "Bearer " + bearer)
                .POST(HttpRequest.BodyPublishers.ofString("""
                        {"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "%s", "arguments": %s}}""".formatted(tool, arguments))));
    }

    private static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
        return HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }
}
