package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestResponse;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** An upstream's 403 with {@code insufficient_scope}. */
class StepUpTest extends SharedStack {
    @Test
    void aPersonIsAskedOnceForTheUnionOfScopes() {
        ManualMcpClient client = signedIn(connection("'mode': 'user-oauth'"));
        demand("notes:admin");
        TestResponse answer = client.whoami();
        assertThat(answer.header("WWW-Authenticate")).isEmpty();
        assertThat(client.post("tools/list", "{}").send().at("/result/account"))
                .as("other calls go on")
                .isNotEmpty();

        browser.open(answer.at(DETAILS + "/authUrl"));
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("notes:read notes:write notes:admin");
        await().atMost(SOON)
                .untilAsserted(() ->
                        assertThat(client.whoami().at("/error/message")).contains("notes:admin", "would not help"));
        assertThat(PROVIDER.refreshes()).isEmpty();
    }

    @Test
    void aMachineGrantStepsUpByItself() {
        ManualMcpClient client = signedIn(connection("'grant': 'client_credentials', " + CLIENT));
        UPSTREAM.script(
                "/mcp",
                request -> request.bearer().isEmpty()
                                || PROVIDER.last("/token").parameter("scope").contains("notes:admin")
                        ? UPSTREAM.original("/mcp").handle(request)
                        : forbidden("notes:admin"));
        assertThat(client.upstreamAccount()).isEqualTo("service");
        assertThat(PROVIDER.requests("/token")).hasSize(2);
    }

    @Test
    void aSharedCredentialWaitsForAnAdminWhoThenAsksForMore() {
        String name = connected("");
        demand("notes:admin");
        assertThat(signedIn(name).whoami().at(DETAILS + "/state")).isEqualTo("admin_connect_required");
        connectAsAdmin(name);
        assertThat(PROVIDER.last("/authorize").parameter("scope")).endsWith("notes:admin");
    }

    @Test
    void configuredScopesAreNeverWidenedButAChangeOfThemAsksAgain() {
        String name = connection("'mode': 'user-oauth', 'scopes': ['notes:read']");
        ManualMcpClient client = signedIn(name);
        demand("notes:admin");
        assertThat(client.whoami().at("/error/message")).contains("notes:admin", "auth.scopes");

        change(name, UPSTREAM.url(), "'mode': 'user-oauth', 'scopes': ['notes:read', 'notes:admin']");
        assertThat(client.whoami().at(DETAILS + "/state")).isEqualTo("reconsent_required");
    }

    @Test
    void theScopesOfALate401AreAskedForNextTime() {
        ManualMcpClient client = signedIn(connection("'mode': 'user-oauth'"));
        UPSTREAM.script(
                "/mcp", 2, request -> SampleResponse.empty(401).with("WWW-Authenticate", "Bearer scope=\"notes:new\""));
        browser.open(client.whoami().at(DETAILS + "/authUrl"));
        assertThat(PROVIDER.last("/authorize").parameter("scope")).contains("notes:new");
    }

    @Test
    void aStepUpThatTheProviderRefusesLeavesAMachineGrantAsItWas() {
        ManualMcpClient client = signedIn(connection("'grant': 'client_credentials', " + CLIENT));
        client.upstreamAccount();
        demand("notes:admin");
        PROVIDER.script(
                "/token",
                request -> request.parameter("scope").contains("notes:admin")
                        ? SampleResponse.oauthError(400, "invalid_scope")
                        : PROVIDER.original("/token").handle(request));

        assertThat(client.whoami().at("/error/message")).contains("invalid_scope", "notes:admin");
        PROVIDER.dropAccessTokens();

        assertThat(client.post("tools/list", "{}").send().at("/result/account")).isEqualTo("service");
    }

    @Test
    void afterAStepUpThatTheProviderRefusesAnAdminCanConnectAsBefore() {
        String name = connected("");
        demand("notes:admin");
        signedIn(name).whoami();
        assertThat(status(name).at("/last_error/detail")).contains("more scope", "notes:admin");
        PROVIDER.script(
                "/authorize",
                1,
                request -> SampleResponse.redirect(
                        request.parameter("redirect_uri"),
                        Map.of(
                                "error",
                                "invalid_scope",
                                "state",
                                request.parameter("state"),
                                "iss",
                                PROVIDER.origin())));

        assertThat(connectAsAdmin(name).text()).contains("invalid_scope");
        assertThat(connectAsAdmin(name).text()).contains("is connected");
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("notes:read notes:write");
    }

    private static void demand(String scope) {
        UPSTREAM.script(
                "/mcp",
                request -> request.body().contains("whoami")
                        ? forbidden(scope)
                        : UPSTREAM.original("/mcp").handle(request));
    }

    private static SampleResponse forbidden(String scope) {
        return SampleResponse.empty(403)
                .with("WWW-Authenticate", "Bearer error=\"insufficient_scope\", scope=\"" + scope + "\"");
    }
}
