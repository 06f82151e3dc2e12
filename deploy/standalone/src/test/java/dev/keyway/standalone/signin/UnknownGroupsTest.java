package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.contracts.auth.InboundGrantTypes;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Groups that Keyway could not read never count as none, which would lose their personas' denials. */
class UnknownGroupsTest extends McpStack {
    private static final String GRAPH = "/graph/v1.0/me/transitiveMemberOf";
    private static final String USER_INFO = "/userinfo";
    private static final Duration HOUR = Duration.ofMinutes(61);

    private String slug;

    @BeforeEach
    void denyContractorsOneTool() {
        slug = relay(upstream(ScriptedMcp.Era.STATELESS, "read", "delete", "pay"), "");
        persona("'groups': '*', 'allow': ['*__read', '*__delete']");
        persona("'groups': 'contractors', 'deny': '*__delete'");
        persona("'groups': 'finance', 'allow': '*__pay'");
    }

    @Test
    void groupsThatEntraLeavesOutAreFetchedFromGraphPageByPage() {
        IDP.describe(browser.account(), UnknownGroupsTest::overage, true);
        IDP.script(
                GRAPH,
                request -> request.parameter("page").isEmpty()
                        ? page("finance", IDP.origin() + GRAPH + "?page=2")
                        : page("contractors", null));

        ManualMcpClient client = signedIn(slug);

        assertThat(tools(client)).containsExactly("read", "pay");
        assertThat(IDP.last(GRAPH).bearer()).isEqualTo("access-of-" + browser.account());
        assertThat(IDP.last("/authorize").parameter("scope")).contains("User.Read");
        assertThat(IDP.requests("/named-in-the-token")).isEmpty();
        IDP.script(GRAPH, request -> page("contractors", null));
        assertThat(toolsAnHourLater(client)).containsExactly("read");
    }

    @Test
    void aListThatGraphDoesNotGiveWholeStopsTheSignIn() {
        IDP.describe(browser.account(), UnknownGroupsTest::overage, true);
        for (SampleResponse reply : List.of(
                SampleResponse.empty(403),
                SampleResponse.empty(503),
                SampleResponse.json(200, "{}"),
                page("finance", IDP.origin().replace("127.0.0.1", "localhost") + "/elsewhere"),
                page("finance", IDP.origin() + GRAPH))) {
            IDP.script(GRAPH, request -> reply);

            TestResponse page = browser.open(client(slug).authorizeUrl());

            assertThat(page.status()).isEqualTo(502);
            assertThat(page.text()).contains("You are not signed in");
        }
        assertThat(IDP.requests("/elsewhere")).isEmpty();
    }

    @Test
    void aClaimThatCannotBeReadBringsEveryDenialAndNoAllowance() {
        for (Object claim : List.of(
                Map.of("contractors", true),
                List.of(Map.of("name", "contractors")),
                "[contractors, finance]",
                "contractors,finance",
                "contractors;finance",
                List.of("contractors\n"))) {
            TextBrowser person = TextBrowser.ofSomeone();
            IDP.describe(person.account(), claims -> claims.claim("groups", claim), true);

            assertThat(tools(client(slug).signIn(person, "approve")))
                    .as("%s", claim)
                    .containsExactly("read");
        }
    }

    @Test
    void aMissingClaimMeansNoGroupsOnlyIfUserinfoHasAnswered() {
        String place = "/.well-known/openid-configuration";
        ObjectNode metadata =
                (ObjectNode) TestRequest.get(IDP.issuer() + place).send().json();
        IDP.script(
                place,
                request -> SampleResponse.json(200, metadata.put("userinfo_endpoint", IDP.origin() + USER_INFO)));
        IDP.describe(browser.account(), claims -> claims, true);
        IDP.script(USER_INFO, request -> SampleResponse.empty(403));
        ManualMcpClient client = signedIn(slug);
        assertThat(tools(client)).containsExactly("read");

        IDP.script(
                USER_INFO,
                request -> SampleResponse.json(200, SampleResponse.object().put("sub", browser.account())));

        assertThat(toolsAnHourLater(client))
                .as("a refresh may say less than a sign-in")
                .containsExactly("read");
        assertThat(tools(client(slug).signIn(new TextBrowser(browser.account()), "approve")))
                .containsExactly("read", "delete");
    }

    @Test
    void someoneWhoTakesAScopeOutOfTheirSignInLosesNoDenial() {
        grantWithoutGroups("openid email", true);
        assertThat(tools(signedIn(slug))).containsExactly("read");

        grantWithoutGroups("openid email profile", false);
        ManualMcpClient client = client(slug).signIn(new TextBrowser(browser.account()), "approve");
        assertThat(tools(client)).containsExactly("read", "delete");

        assertThat(toolsAnHourLater(client))
                .as("the check has only the narrowed refresh token")
                .containsExactly("read");
    }

    private void grantWithoutGroups(String scope, boolean withRefreshToken) {
        IDP.script("/token", request -> {
            JWTClaimsSet.Builder claims = new JWTClaimsSet.Builder()
                    .issuer(IDP.issuer())
                    .audience("keyway")
                    .subject(browser.account());
            if (!request.parameter("code").isEmpty()) {
                claims.claim("nonce", IDP.last("/authorize").parameter("nonce"));
            }
            ObjectNode tokens = SampleResponse.object()
                    .put("access_token", "x")
                    .put("token_type", "Bearer")
                    .put("scope", scope)
                    .put("id_token", IDP.stamps().sign("JWT", HOUR, claims));
            return SampleResponse.json(200, withRefreshToken ? tokens.put("refresh_token", "r") : tokens);
        });
    }

    @Test
    void aRefreshThatSaysLessThanTheSignInDidLosesNoDenial() {
        IDP.describe(browser.account(), claims -> claims.claim("groups", List.of("contractors", "finance")), true);
        ManualMcpClient client = signedIn(slug);

        IDP.describe(browser.account(), claims -> claims, true);

        assertThat(toolsAnHourLater(client)).containsExactly("read");
    }

    @Test
    void anIdJagWithoutGroupsBorrowsThemOnlyWhileTheIdpStandsByThem() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        assertThat(toolsByIdJag(client))
                .as("of someone who has never signed in")
                .containsExactly("read");

        IDP.describe(browser.account(), claims -> claims.claim("groups", List.of("finance")), true);
        signedIn(slug);
        assertThat(toolsByIdJag(client)).containsExactly("read", "delete", "pay");

        IDP.script("/token", request -> SampleResponse.oauthError(400, "invalid_grant"));
        CLOCK.advance(HOUR);
        assertOAuthError(redeem(caller(client), client, jag(client, UnaryOperator.identity())), 400, "invalid_grant");
        CLOCK.advance(Duration.ofSeconds(1));
        assertThat(toolsByIdJag(client)).containsExactly("read");
    }

    @Test
    void anIdJagNeverBorrowsTheGroupsOfAnEarlierOne() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        assertThat(toolsByIdJag(client, claims -> claims.claim("groups", List.of("finance"))))
                .containsExactly("read", "delete", "pay");

        assertThat(toolsByIdJag(client)).containsExactly("read");

        // Someone who never signed in has no sign-in that could grow older than max_unchecked_age.
        toolsByIdJag(client, claims -> claims.claim("groups", List.of("finance")));
        CLOCK.advance(Duration.ofDays(8));

        assertThat(toolsByIdJag(client)).containsExactly("read");
    }

    @Test
    void anIdJagsGroupsCountForItsOwnTokenOnly() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        IDP.describe(browser.account(), claims -> claims.claim("groups", List.of("contractors")), true);
        ManualMcpClient other = signedIn(slug);

        assertThat(toolsByIdJag(client, claims -> claims.claim("groups", List.of("finance"))))
                .containsExactly("read", "delete", "pay");

        assertThat(admin("subjects/" + subject(browser)).json().get("groups")).hasToString("[\"contractors\"]");
        assertThat(tools(other)).containsExactly("read");
    }

    @Test
    void anIdJagFromBeforeAChangeOfGroupsBringsNoneOfThemBack() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        UnaryOperator<JWTClaimsSet.Builder> finance = claims -> claims.claim("groups", List.of("finance"));
        ManualMcpClient early = caller(client);
        assertThat(redeem(early, client, jag(client, finance)).status()).isEqualTo(200);
        String spare = jag(client, finance);

        CLOCK.advance(Duration.ofSeconds(2));
        IDP.describe(browser.account(), claims -> claims.claim("groups", List.of("contractors")), true);
        signedIn(slug);

        eventually(() -> early.whoami().status() == 401);
        ManualMcpClient late = caller(client);
        assertThat(redeem(late, client, spare).status()).isEqualTo(200);
        assertThat(tools(late)).containsExactly("read");
    }

    @Test
    void anIdJagsTokenEndsWhenASignInNamesOtherGroupsThoughTheyAreTheStoredOnes() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        signedIn(slug);
        ManualMcpClient caller = caller(client);
        redeem(caller, client, jag(client, claims -> claims.claim("groups", List.of("finance"))));
        assertThat(tools(caller)).contains("pay");

        client(slug).signIn(new TextBrowser(browser.account()), "approve");

        eventually(() -> caller.whoami().status() == 401);
    }

    @Test
    void anIdJagThatIsOverAnHourOldIsRefusedThoughItHasNotExpired() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        String old = IDP.stamps()
                .sign(
                        "oauth-id-jag+jwt",
                        Duration.ofHours(2),
                        new JWTClaimsSet.Builder()
                                .issuer(IDP.issuer())
                                .subject(browser.account())
                                .audience(ORIGIN + "/mcp/" + slug)
                                .claim("client_id", client.at("/client_id")));

        CLOCK.advance(Duration.ofMinutes(80));

        assertThat(redeem(caller(client), client, old).body()).contains("issued over an hour ago");
    }

    @Test
    void anIdJagFromBeforeOffboardingIsRefused() {
        TestResponse client = admin("POST", "clients", "{'grant_types': ['" + InboundGrantTypes.JWT_BEARER + "']}");
        signedIn(slug);
        String spare = jag(client, claims -> claims.claim("groups", List.of("finance")));

        admin("DELETE", "subjects/" + subject(browser), "");

        assertOAuthError(redeem(caller(client), client, spare), 400, "invalid_grant");
        assertThat(admin("subjects/" + subject(browser)).status()).isEqualTo(404);
    }

    private List<String> toolsByIdJag(TestResponse client) {
        return toolsByIdJag(client, UnaryOperator.identity());
    }

    private List<String> toolsByIdJag(TestResponse client, UnaryOperator<JWTClaimsSet.Builder> added) {
        ManualMcpClient caller = caller(client);
        TestResponse tokens = redeem(caller, client, jag(client, added));
        assertThat(tokens.status()).as(tokens.body()).isEqualTo(200);
        return tools(caller);
    }

    private String jag(TestResponse client, UnaryOperator<JWTClaimsSet.Builder> added) {
        return IDP.stamps()
                .sign(
                        "oauth-id-jag+jwt",
                        Duration.ofMinutes(5),
                        added.apply(new JWTClaimsSet.Builder())
                                .issuer(IDP.issuer())
                                .subject(browser.account())
                                .audience(ORIGIN + "/mcp/" + slug)
                                .claim("client_id", client.at("/client_id")));
    }

    private ManualMcpClient caller(TestResponse client) {
        return new ManualMcpClient(ORIGIN, slug, client.at("/client_id"));
    }

    private static TestResponse redeem(ManualMcpClient caller, TestResponse client, String jag) {
        return caller.refresh(
                "",
                "grant_type",
                InboundGrantTypes.JWT_BEARER,
                "assertion",
                jag,
                "client_secret",
                client.at("/client_secret"));
    }

    private static List<String> toolsAnHourLater(ManualMcpClient client) {
        CLOCK.advance(HOUR);
        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);
        return tools(client);
    }

    private static List<String> tools(ManualMcpClient client) {
        return new McpTestClient(client, McpTestClient.Era.STATELESS, "{}").tools();
    }

    private static SampleResponse page(String group, String next) {
        ObjectNode page = SampleResponse.object().put("@odata.nextLink", next);
        page.putArray("value")
                .addObject()
                .put("@odata.type", "#microsoft.graph.group")
                .put("id", group);
        return SampleResponse.json(200, page);
    }

    /** What Entra sends in place of over 200 groups. */
    private static JWTClaimsSet.Builder overage(JWTClaimsSet.Builder claims) {
        return claims.claim("_claim_names", Map.of("groups", "src1"))
                .claim("_claim_sources", Map.of("src1", Map.of("endpoint", IDP.origin() + "/named-in-the-token")));
    }
}
