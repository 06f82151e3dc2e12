package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.auth.personal.PersonalTokenIssuer;
import dev.keyway.auth.personal.PersonalTokenLeaverCheck;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Tokens that people make for their scripts. */
class PersonalTokenTest extends McpStack {
    private static final String ON = ", 'personal_tokens': true";

    private final PortalUser person = new PortalUser(browser);

    @Test
    void aTokenActsAsItsOwnerOnOneRouteUntilItIsRevoked() {
        String name = connection("'mode': 'user-oauth'");
        route(name, ON);
        String account = signedIn(name).upstreamAccount();
        String token = make(name, "<b>nightly</b>", "7");

        assertThat(call(name, token).at("/result/account")).isEqualTo(account);
        assertThat(call("open", token).status()).isEqualTo(401);
        assertThat(TestRequest.json("POST", ORIGIN + "/mcp/" + name + "?t=" + token, "{}")
                        .bearer(token)
                        .send()
                        .status())
                .isEqualTo(401);
        assertThat(TestRequest.get(ORIGIN + "/api/v1/admin/grants")
                        .bearer(token)
                        .send()
                        .status())
                .isEqualTo(401);
        JsonNode grant = admin("grants?client=" + ActiveToken.PERSONAL_CLIENT + "&subject=" + subject(browser))
                .json()
                .at("/items/0");
        assertThat(grant.get("name").asText()).isEqualTo("<b>nightly</b>");
        assertThat(Duration.between(
                        Instant.parse(grant.get("created_at").asText()),
                        Instant.parse(grant.get("expires_at").asText())))
                .isEqualTo(Duration.ofDays(7));
        assertThat(grant.has("last_used_at")).isTrue();
        TestResponse page = person.open("/portal/tokens");
        assertThat(page.text()).contains("<b>nightly</b>");
        assertThat(page.body() + allThatIsStored()).doesNotContain(token);

        PortalUser other = PortalUser.named("someone-else");
        other.open("/portal");
        assertThat(other.browser()
                        .send(TestRequest.form(
                                ORIGIN + "/portal/tokens/revoke",
                                Map.of(
                                        "csrf",
                                        other.csrf(),
                                        "grant",
                                        grant.get("id").asText())))
                        .status())
                .isEqualTo(404);
        assertThat(call(name, token).status()).isEqualTo(200);
        person.submit(page, "/tokens/revoke");
        eventually(() -> call(name, token).status() == 401);
        assertThat(event("grant.revoked").get("detail").asText()).isEqualTo("<b>nightly</b>");
    }

    @Test
    void itWorksOnlyWhileTheRouteAllowsItAndOnlyWhereItsPageLed() {
        String name = openRoute();
        String token = make(name, "script", "1");
        TestResponse page = person.open("/portal/tokens");
        route(name, "");
        assertThat(call(name, token).at("/error_description")).contains("personal_tokens");
        assertThat(person.submit(page, "/tokens", "name", "x", "route", name).status())
                .isEqualTo(400);
        route(name, ON);
        assertThat(call(name, token).status()).isEqualTo(200);

        change(name, "http://127.0.0.1:1/mcp", "'mode': 'none'");
        assertThat(call(name, token).at("/error_description")).contains("Make a new personal token");
        assertThat(person.submit(page, "/tokens", "name", "x", "route", name).text())
                .contains("has changed since you loaded")
                .doesNotContain(ActiveToken.PERSONAL_PREFIX);
    }

    @Test
    void faultyInputMakesNoToken() {
        String name = openRoute();
        TestResponse page = person.open("/portal/tokens");
        for (String days : List.of("0", "91", "-1", "1.5", "soon", "99999999999")) {
            assertThat(person.submit(page, "/tokens", "name", "x", "route", name, "days", days)
                            .text())
                    .as(days)
                    .contains("from 1 to 90");
        }
        for (String label : List.of(" ", "a\nb", "n".repeat(101))) {
            assertThat(person.submit(page, "/tokens", "name", label, "route", name)
                            .text())
                    .contains("Give the token a name");
        }
        assertThat(admin("grants?subject=" + subject(browser)).json().get("items"))
                .isEmpty();
    }

    @Test
    void itExpiresAndWhoeverHoldsItCanEndIt() {
        String name = openRoute();
        String leaked = make(name, "leaked", "5");
        String brief = make(name, "brief", "1");
        assertThat(TestRequest.form(ORIGIN + "/oauth/revoke", Map.of("token", leaked))
                        .send()
                        .status())
                .isEqualTo(200);
        assertThat(call(name, leaked).status()).isEqualTo(401);
        assertThat(call(name, brief).status()).isEqualTo(200);
        CLOCK.advance(Duration.ofHours(24));
        assertThat(call(name, brief).status()).isEqualTo(401);
    }

    @Test
    void aTokenThatALowerLimitEndedStaysEnded() {
        String name = openRoute();
        String token = make(name, "old", "30");
        KEYWAY.context(Service.AUTH_SERVER).getBean(PersonalTokenIssuer.class).limitLifetimes(Duration.ofMinutes(1));
        CLOCK.advance(Duration.ofSeconds(61));
        assertThat(call(name, token).status()).isEqualTo(401);
    }

    @Test
    void itsOwnerIsCheckedAtTheIdpAlthoughNothingIsRefreshed() {
        String name = openRoute();
        persona("'groups': ['eng'], 'allow': ['*']");
        IDP.describe(browser.account(), claims -> claims.claim("groups", List.of("eng")), true);
        String token = make(name, "script", "30");
        assertThat(call(name, token).at("/result/account")).isEqualTo("nobody");

        IDP.describe(browser.account(), claims -> claims.claim("groups", List.of("sales")), true);
        anHourPasses();
        eventually(() -> call(name, token).at("/error/message").contains("may not use"));

        IDP.script("/token", request -> SampleResponse.oauthError(400, "invalid_grant"));
        anHourPasses();
        eventually(() -> call(name, token).status() == 401);
    }

    private static void anHourPasses() {
        CLOCK.advance(Duration.ofMinutes(61));
        KEYWAY.context(Service.AUTH_SERVER)
                .getBean(PersonalTokenLeaverCheck.class)
                .checkDue();
    }

    private String openRoute() {
        String name = connection(UPSTREAM.origin() + "/open", "'mode': 'none'");
        route(name, ON);
        return name;
    }

    private String make(String route, String name, String days) {
        TestResponse page =
                person.submit(person.open("/portal/tokens"), "/tokens", "name", name, "route", route, "days", days);
        assertThat(page.header("Cache-Control")).isEqualTo("no-store");
        return Pattern.compile("kw_pt_[\\w-]{43}")
                .matcher(page.body())
                .results()
                .findFirst()
                .orElseThrow(() -> new AssertionError(page.text()))
                .group();
    }

    private static TestResponse call(String route, String token) {
        return new ManualMcpClient(ORIGIN, route, "unused")
                .post("tools/call", "{\"name\":\"whoami\"}")
                .bearer(token)
                .send();
    }

    @Test
    void aRouteThatRequiresDpopCannotTakeThem() {
        TestResponse refused = admin(
                "POST",
                "routes",
                "{'slug': 'bound', 'connection': 'open', 'personal_tokens': true, 'require_dpop': true}");

        assertThat(refused.status()).isEqualTo(400);
        assertThat(refused.body()).contains("cannot stand beside require_dpop");
    }
}
