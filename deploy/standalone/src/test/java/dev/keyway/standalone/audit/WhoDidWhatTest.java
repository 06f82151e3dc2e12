package dev.keyway.standalone.audit;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.UUID;
import org.jsoup.nodes.Document;
import org.junit.jupiter.api.Test;

/** People and clients by name in the history, and people by email address in the admin API. */
class WhoDidWhatTest extends McpStack {
    private final PortalUser auditor = PortalUser.named(SampleProvider.AUDITOR);
    private final String address = UUID.randomUUID() + "@example.com";

    @Test
    void aToolsCallersAreShownByNameAlsoAfterTheyAndTheirClientAreGone() {
        String name = "=<b>" + UUID.randomUUID();
        String relay = connection(UPSTREAM.origin() + "/open", "'mode': 'none'");
        String rule = rule("'tools': ['" + relay + "__drop'], 'effect': 'deny'");
        signIn(browser, name, true);
        ManualMcpClient client = client("open").signIn(browser, "later");
        client.post("ping", "{}").send();
        client.whoami();
        client(relay)
                .signIn(browser, "later")
                .post("tools/call", "{\"name\": \"drop\"}")
                .send();
        assertThat(event("call.denied").get("rule").asText()).isEqualTo(rule);
        assertThat(admin("grants?client=" + client.id()).at("/items/0/last_used_at"))
                .isNotEmpty();
        String clientName = admin("clients/" + client.id()).at("/client_name");
        assertThat(admin("DELETE", "subjects/" + address, "").status()).isEqualTo(204);
        assertThat(admin("DELETE", "clients/" + client.id(), "").status()).isEqualTo(204);
        event("subject.removed");

        JsonNode page = admin("events?names=true&tool=open__whoami&outcome=answered&subject=" + address)
                .json();
        assertThat(page.get("items")).hasSize(1);
        assertThat(page.get("warnings")).isEmpty();
        assertThat(page.at("/names/subjects/" + subject(browser)).toString())
                .contains(name, address, "\"removed\":true");
        assertThat(page.at("/names/clients/" + client.id() + "/name").asText()).isEqualTo(clientName);
        assertThat(events("rule=" + rule + "&outcome=denied")).hasSize(1);
        assertThat(events("rule=" + rule + "&type=catalog.changed")).hasSize(1);
        String export = "events/export?names=true&tool=whoami&subject=" + address;
        assertThat(admin(export).at("/data/subject_name")).isEqualTo(name);
        assertThat(admin(export + "&format=csv").body())
                .contains(
                        ",result,subject_name,subject_email,actor_name,client_name\r\n",
                        ",\"'" + name + "\",\"" + address + "\",");

        assertThat(sentences("subject=" + address))
                .contains(
                        "The admin API key offboarded " + name + ".",
                        name + " (offboarded) called whoami on open using " + clientName + " (deleted).",
                        name + " (offboarded) tried to call drop on " + relay + " using " + clientName
                                + ", but the rule " + rule + " stopped it.")
                .noneMatch(sentence -> sentence.contains("ping"));
        assertThat(sentences("handshakes=show&subject=" + address))
                .anyMatch(sentence -> sentence.contains("sent ping"));
        assertThat(html("tool=drop&connection=" + relay).select("#callers p").text())
                .isEqualTo(name + " 0 calls, 1 refused or held");
        assertThat(html("tool=whoami&client=" + client.id())
                        .select("#callers p")
                        .text())
                .isEqualTo(name + " 1 call");
        assertThat(admin("events?tool=drop&until=2000-01-01").at("/warnings/0")).contains("nobody called \"drop\"");
        assertThat(admin("events?tool=dorp&until=2000-01-01").at("/warnings/0")).contains("no known tool");
        assertThat(html("tool=drop").select("#batches").text()).contains("does not see the calls inside");
        LocalDate today = LocalDate.ofInstant(CLOCK.instant(), ZoneOffset.UTC);
        assertThat(auditor.open("/portal/admin/audit?tool=drop&days=Yesterday")
                        .url()
                        .getQuery())
                .isEqualTo("tool=drop&since=" + today.minusDays(1) + "&until=" + today);
        assertThat(admin("POST", "audit/verify", "").at("/intact")).isEqualTo("true");

        assertThat(admin("PUT", "subjects/" + address + "/suspension", "").at("/id"))
                .isEqualTo(subject(browser));
        assertThat(auditor.open("/portal/admin/suspensions").text()).contains(name);
        assertThat(admin("DELETE", "subjects/" + address + "/suspension", "").status())
                .isEqualTo(204);
    }

    @Test
    void anAddressThatIsOnlyClaimedNeverDirectsAChange() {
        String suspension = "subjects/" + address + "/suspension";
        TestResponse nobody = admin("PUT", suspension, "");
        assertThat(nobody.status()).isEqualTo(404);
        assertThat(nobody.at("/detail")).contains("Nobody with", address);

        TextBrowser claimant = TextBrowser.ofSomeone();
        signIn(claimant, address, false);
        for (TestResponse refused : List.of(
                admin("PUT", suspension, ""),
                admin("DELETE", suspension, ""),
                admin("DELETE", "subjects/" + address, ""))) {
            assertThat(refused.status()).isEqualTo(409);
            assertThat(refused.at("/detail")).contains("Nothing was changed", subject(claimant));
        }
        assertThat(admin("events?subject=" + address).at("/warnings/0")).contains(subject(claimant), "not verified");
        for (String path : List.of(
                "events/export?subject=%s",
                "events/tail?subject=%s", "subjects/%s", "subjects/%s/permissions", "subjects/%s/credentials")) {
            assertThat(admin(path.formatted(address)).at("/detail"))
                    .as(path)
                    .contains("If you mean " + subject(claimant));
        }
        assertThat(html("subject=" + address).select("a:contains(Export CSV)").attr("href"))
                .contains("subject=" + subject(claimant));

        TextBrowser second = TextBrowser.ofSomeone();
        signIn(second, "second", false);
        assertThat(admin("events?subject=" + address).at("/detail"))
                .contains("Several people", subject(claimant), subject(second));

        signIn(browser, "owner", true);
        assertThat(admin("PUT", suspension, "").at("/id")).isEqualTo(subject(browser));
        assertThat(admin("DELETE", suspension, "").status()).isEqualTo(204);
        assertThat(admin("DELETE", "subjects/" + address, "").status()).isEqualTo(204);
        event("subject.removed");
        assertThat(events("type=login.succeeded&subject=" + address))
                .as("the owner, though offboarded")
                .extracting(event -> event.get("subject").asText())
                .containsOnly(subject(browser));
    }

    @Test
    void anAddressThatHasPassedToAnotherAccountPicksNobodyInSilence() {
        String suspension = "subjects/" + address + "/suspension";
        signIn(browser, "first", true);
        assertThat(admin("DELETE", "subjects/" + address, "").status()).isEqualTo(204);
        event("subject.removed");

        TextBrowser next = TextBrowser.ofSomeone();
        signIn(next, "next", false);
        assertThat(admin("PUT", suspension, "").status()).isEqualTo(409);
        assertThat(admin("events?subject=" + address).at("/warnings/0")).contains(subject(browser), "someone else");

        TextBrowser verified = TextBrowser.ofSomeone();
        signIn(verified, "verified", true);
        assertThat(admin("PUT", suspension, "").status()).isEqualTo(409);
        assertThat(admin("events?subject=" + address).at("/detail"))
                .contains("Several people", subject(browser), subject(verified));
    }

    @Test
    void aFilterValueThatNamesNothingSaysSo() {
        for (String filter : List.of("subject=" + address, "subject=no-such-name", "actor=" + address)) {
            TestResponse refused = admin("events?" + filter);
            assertThat(refused.status()).isEqualTo(400);
            assertThat(refused.at("/detail")).contains("names nobody");
        }
        for (String filter : List.of("subject", "actor", "client", "connection", "route", "rule", "tool")) {
            assertThat(admin("events?" + filter + "=sub_none").at("/warnings/0"))
                    .startsWith("The filter " + filter)
                    .contains("\"sub_none\"");
        }
        assertThat(admin("events?connection=open&until=2000-01-01").json().get("warnings"))
                .isEmpty();
        assertThat(html("subject=" + address).select("[aria-invalid=true]").eachAttr("value"))
                .containsExactly(address);
        assertThat(html("connection=opne").select(".banner").text()).contains("no current connection");
    }

    @Test
    void aPinnedToolThatNobodyCalledIsNoTypo() {
        String relay = relay(upstream(ScriptedMcp.Era.OLDER, "idle"), "");
        String search = "events?tool=" + relay + "__idle";
        assertThat(admin(search).at("/warnings/0")).contains("no known tool");

        talk(relay, McpTestClient.Era.OLDER).tools();

        eventually(() -> admin(search).at("/warnings/0").contains("nobody called"));
    }

    @Test
    void anAddressWithAPlusTravelsEscaped() {
        IDP.describe(
                browser.account(),
                claims -> claims.claim("email", "a+" + address).claim("email_verified", true),
                false);
        browser.open(ORIGIN + "/portal");

        assertThat(admin("subjects/A%2B" + address.replace("@", "%40")).at("/id"))
                .isEqualTo(subject(browser));
    }

    private void signIn(TextBrowser person, String name, boolean verified) {
        IDP.describe(
                person.account(),
                claims -> claims.claim("name", name).claim("email", address).claim("email_verified", verified),
                false);
        person.open(ORIGIN + "/portal");
        IDP.reset();
    }

    private List<String> sentences(String query) {
        return html(query).select(".sentence").eachText();
    }

    private Document html(String query) {
        return PortalUser.html(auditor.open("/portal/admin/audit?" + query.replace("@", "%40")));
    }
}
