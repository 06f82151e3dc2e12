package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.RuleStack;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The effect step_up. KeycloakSuite has it with a real identity provider. */
class StepUpRuleTest extends RuleStack {
    @Test
    void aFreshSignInCountsForItsGrantUntilItIsTooOld() {
        begin(CallPath.STATELESS_RELAY);
        String rule = refundRule("'effect': 'step_up', 'max_age': '2m', 'acr_values': ['mfa', 'key']");
        McpTestClient other = talk(slug, McpTestClient.Era.STATELESS);
        String link = refusal(refund("{}")).url();

        signsIn(browser.account(), 30, "key");
        assertThat(browser.open(link).text()).contains("You have signed in again", "Hand client");

        assertThat(Stream.of("max_age", "acr_values", "prompt").map(IDP.last("/authorize")::parameter))
                .containsExactly("120", "mfa key", "login");
        assertRan(refund("{}"));
        assertRan(refund("{'again': true}"));
        assertThat(refusal(refund(other, "{}")).reason()).isEqualTo("step_up_required");
        assertThat(event("login.stepped_up").get("rule").asText()).isEqualTo(rule);
        CLOCK.advance(Duration.ofSeconds(91));
        assertThat(refusal(refund("{}")).url()).isEqualTo(link);
    }

    @Test
    void onlyWhatTheIdTokenSaysCounts() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'step_up', 'acr_values': ['mfa']");
        String link = refusal(refund("{}")).url();

        signsIn(browser.account(), 301, "mfa");
        assertThat(browser.open(link).text()).contains("does not count", "not within the last 300 seconds");
        signsIn(browser.account(), -3600, "mfa");
        assertThat(browser.open(link).text()).contains("not within");
        signsIn(browser.account(), 0, "password");
        assertThat(browser.open(link).text()).contains("of the kind mfa", "reports password");
        signsIn(browser.account(), 0, null);
        assertThat(browser.open(link).text()).contains("reports none");
        IDP.describe(browser.account(), claims -> claims.claim("acr", "mfa"), false);
        assertThat(browser.open(link).text()).contains("has no auth_time");
        signsIn("someone-else", 0, "mfa");
        assertThat(browser.open(link).text()).contains("for someone else");
        assertThat(browser.open(link + "x").text()).contains("not valid");

        assertThat(refusal(refund("{}")).reason()).isEqualTo("step_up_required");
        assertThat(calls()).isZero();
    }

    @Test
    void aSignInForAWeakerRuleDoesNotCountForAStrongerOne() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'step_up', 'acr_values': ['mfa']");
        rule("'tools': ['" + connection + "__read'], 'effect': 'step_up'");

        browser.open(refusal(talk.call("read")).url());

        assertRan(talk.call("read"));
        assertThat(refusal(refund("{}")).reason()).isEqualTo("step_up_required");
    }

    @Test
    void aMachineIsDeniedAndGetsNoLink() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'step_up'");

        Refusal refusal = refusal(machine().call("refund"));

        assertThat(List.of(refusal.reason(), refusal.url())).containsExactly("needs_person", "");
        assertThat(calls()).isZero();
    }

    private static void signsIn(String account, int secondsAgo, String acr) {
        IDP.describe(
                account,
                claims -> claims.claim("auth_time", CLOCK.instant().getEpochSecond() - secondsAgo)
                        .claim("acr", acr),
                false);
    }
}
