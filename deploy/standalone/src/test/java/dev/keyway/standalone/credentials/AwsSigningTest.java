package dev.keyway.standalone.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Secret;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.ScriptedMcp;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The mode aws-sigv4, with a stand-in for STS. The upstream works the signature out by itself, from the bytes that it got. */
class AwsSigningTest extends McpStack {
    private static final String STS = "/";
    private static final String LASTING_SECRET = "lasting-secret-0123456789";
    private static final String ROLE =
            ", 'role_arn': 'arn:aws:iam::123456789012:role/keyway', 'external_id': 'tenant-7'";
    private static final Pattern AUTHORIZATION =
            Pattern.compile("AWS4-HMAC-SHA256 Credential=(\\w+)/(\\S+), SignedHeaders=(\\S+), Signature=(\\w+)");

    private final AtomicInteger sessions = new AtomicInteger();

    @BeforeEach
    void scriptSts() {
        PROVIDER.script(
                STS,
                request -> isSigned(request, any -> LASTING_SECRET)
                        ? SampleResponse.text(200, "text/xml", """
                <%1$sResponse><%1$sResult><Credentials><AccessKeyId>ASIA%2$d</AccessKeyId><SecretAccessKey>secret-of-ASIA%2$d</SecretAccessKey>
                <SessionToken>session-token-%2$d</SessionToken><Expiration>%3$s</Expiration></Credentials></%1$sResult></%1$sResponse>""".formatted(
                                        request.parameter("Action"),
                                        sessions.incrementAndGet(),
                                        CLOCK.instant().plusSeconds(600)))
                        : SampleResponse.empty(403));
    }

    @ParameterizedTest
    @EnumSource(McpTestClient.Era.class)
    void theBytesThatAreSentAreSignedWithCredentialsThatExpire(McpTestClient.Era era) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read");
        String path = "/runtimes/arn:aws:bedrock-agentcore:runtime/one/invocations";
        LoopbackServer.Handler mcp = upstream.original(ScriptedMcp.PATH);
        upstream.script(
                path,
                request ->
                        isSigned(request, id -> "secret-of-" + id) ? mcp.handle(request) : SampleResponse.empty(403));
        String name = connection(
                upstream.origin()
                        + "/runtimes/arn%3Aaws%3Abedrock-agentcore%3Aruntime%2Fone/invocations?qualifier=DEFAULT",
                auth(ROLE));
        route(name, ", 'tools': {'" + name + "__read': {'name': 'renamed'}}");
        McpTestClient talk = talk(name, era);

        assertThat(talk.ask("tools/call", "'name': 'renamed', 'arguments': {'text': 'ünï'}")
                        .at("/result/content/0/text")
                        .asText())
                .isEqualTo("ran read");
        assertThat(upstream.last(path).header("Authorization"))
                .contains("ASIA1/", "/eu-west-1/bedrock-agentcore/aws4_request");
        assertThat(upstream.last(path).header("X-Amz-Security-Token")).isEqualTo("session-token-1");
        assertThat(PROVIDER.requests(STS))
                .singleElement()
                .satisfies(asked -> assertThat(Stream.of("Action", "RoleSessionName", "ExternalId")
                                .map(asked::parameter))
                        .containsExactly("AssumeRole", "keyway-" + name, "tenant-7"));

        CLOCK.advance(Duration.ofMinutes(6));
        eventually(() -> talk.text("renamed").equals("ran read")
                && upstream.last(path).header("Authorization").contains("ASIA2/"));
        assertThat(allThatIsStored() + admin("connections/" + name).body())
                .doesNotContain(LASTING_SECRET, "secret-of-", "session-token-");
    }

    @Test
    void withoutARoleTheLastingKeyStillStaysInTheConnector() {
        signedIn(connection(UPSTREAM.origin() + "/open", auth(""))).upstreamAccount();
        assertThat(PROVIDER.last(STS).parameter("Action")).isEqualTo("GetSessionToken");
        assertThat(UPSTREAM.last("/open").header("Authorization")).contains("Credential=ASIA1/");
    }

    /** The connector's own identity, from the first place in which the AWS SDK looks for one. */
    @Test
    void aConnectionWithoutKeysAssumesItsRoleAsTheConnector() {
        Map<String, String> own = Map.of(
                "aws.accessKeyId",
                "AKIAOWN",
                "aws.secretAccessKey",
                LASTING_SECRET,
                "aws.endpointUrlSts",
                PROVIDER.origin() + STS);
        own.forEach(System::setProperty);
        try {
            signedIn(connection(
                            UPSTREAM.origin() + "/open",
                            "'mode': 'aws-sigv4', 'region': 'eu-west-1', 'service': 'lambda'" + ROLE))
                    .upstreamAccount();
        } finally {
            own.keySet().forEach(System::clearProperty);
        }

        assertThat(PROVIDER.last(STS).header("Authorization")).contains("Credential=AKIAOWN/");
        assertThat(UPSTREAM.last("/open").header("Authorization")).contains("Credential=ASIA1/");
    }

    @Test
    void aRefusalByStsIsNamedAndNothingGoesUnsigned() {
        PROVIDER.script(
                STS,
                request -> SampleResponse.text(
                        403,
                        "text/xml",
                        "<ErrorResponse><Error><Code>AccessDenied</Code><Message>quotes the request</Message></Error></ErrorResponse>"));
        assertThat(signedIn(connection(UPSTREAM.origin() + "/open", auth(ROLE)))
                        .whoami()
                        .at("/error/message"))
                .contains("AccessDenied", "auth.role_arn")
                .doesNotContain("quotes");
        assertThat(UPSTREAM.requests("/open")).isEmpty();
    }

    private static String auth(String more) {
        return "'mode': 'aws-sigv4', 'region': 'eu-west-1', 'service': 'bedrock-agentcore', 'access_key_id': 'AKIATEST', 'secret_access_key': '"
                + LASTING_SECRET + "', 'sts_url': '" + PROVIDER.origin() + STS + "'" + more;
    }

    private static boolean isSigned(SampleRequest request, UnaryOperator<String> secretOf) {
        Matcher given = AUTHORIZATION.matcher(request.header("Authorization"));
        if (!given.matches()) {
            return false;
        }
        String headers = Stream.of(given.group(3).split(";", -1))
                .map(name -> name + ":" + request.header(name) + "\n")
                .collect(Collectors.joining());
        String canonical = String.join(
                "\n",
                request.method(),
                request.uri().getRawPath().replace("%", "%25"),
                Objects.toString(request.uri().getRawQuery(), ""),
                headers,
                given.group(3),
                new Secret(request.body()).hash());
        byte[] key = ("AWS4" + secretOf.apply(given.group(1))).getBytes(UTF_8);
        for (String part : given.group(2).split("/", -1)) {
            key = hmac(key, part);
        }
        return HexFormat.of()
                .formatHex(hmac(
                        key,
                        String.join(
                                "\n",
                                "AWS4-HMAC-SHA256",
                                request.header("X-Amz-Date"),
                                given.group(2),
                                new Secret(canonical).hash())))
                .equals(given.group(4));
    }

    private static byte[] hmac(byte[] key, String text) {
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(key, "HmacSHA256"));
            return mac.doFinal(text.getBytes(UTF_8));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException(e);
        }
    }
}
