package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.contracts.Secret;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jsoup.nodes.Document;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The effect approve. */
class ApprovalTest extends RuleStack {
    private static final String FINANCE =
            "'effect': 'approve', 'approvers': ['finance'], 'message': 'Refunds need finance.'";

    @Test
    void aYesLetsThatOneCallRunOnce() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        String rule = refundRule(FINANCE);
        TextBrowser approver = member("finance");
        String marker = "order-" + UUID.randomUUID();
        String arguments = "{'amount': 900, 'order': '" + marker + "'}";

        Refusal waiting = refusal(refund(arguments));
        assertThat(waiting.text()).contains("Refunds need finance.", waiting.url());
        assertThat(refusal(refund("{'order': '" + marker + "',  'amount': 900}"))
                        .url())
                .isEqualTo(waiting.url());
        JsonNode listed = admin("approvals?state=waiting&subject=" + subject(browser))
                .json()
                .get("items");
        assertThat(listed)
                .singleElement()
                .satisfies(one -> assertThat(one.get("url").asText()).isEqualTo(waiting.url()));
        String stored = "identity/approval/" + listed.at("/0/id").asText();
        assertThat(listed + allThatIsStored()).contains(stored).doesNotContain(marker);

        assertThat(PortalUser.html(approver.open(ORIGIN + "/portal/approvals"))
                        .select("a:contains(Review)")
                        .eachAttr("href"))
                .contains(URI.create(waiting.url()).getPath());
        TestResponse page = approver.open(waiting.url());
        assertThat(page.text()).contains(browser.account(), "Hand client", "refund", "\"amount\" : 900", marker);
        approver.decide(page, "approve");
        assertThat(allThatIsStored()).doesNotContain(stored);
        assertThat(approver.decide(page, "deny").status())
                .as("the first decision stands")
                .isEqualTo(409);

        assertThat(refusal(refund(arguments.replace("900", "901"))).reason()).isEqualTo("approval_required");
        assertThat(refusal(refund(talk(slug, McpTestClient.Era.OLDER), arguments))
                        .reason())
                .as("another grant")
                .isEqualTo("approval_required");
        assertThat(calls()).isZero();
        assertRan(refund(arguments));
        assertThat(refusal(refund(arguments)).url()).isNotEqualTo(waiting.url());
        assertThat(calls()).isOne();

        JsonNode requested = awaitEvents("approval.requested", 4).get(0);
        JsonNode granted = awaitEvents("approval.granted", 1).get(0);
        assertThat(granted.get("approval")).isEqualTo(requested.get("approval"));
        assertThat(Stream.of("actor", "subject", "rule", "tool_name")
                        .map(key -> granted.get(key).asText()))
                .containsExactly(subject(approver), subject(browser), rule, "refund");
        assertThat(granted.at("/approval/arguments_hash").asText())
                .isNotEqualTo(new Secret("{\"amount\":900,\"order\":\"" + marker + "\"}").hash());
    }

    @Test
    void retriesOnTwoProxiesAtOnceOpenOneRequestAndRunOnce() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'approve'");
        int port = TestPorts.next();
        try (ApplicationContext second = startProxy(port)) {
            List<String> urls = List.of(talk.url, "http://127.0.0.1:" + port + "/mcp/" + slug);
            eventually(() -> TestRequest.get(urls.get(1)).send().status() == 401);
            AtomicInteger turn = new AtomicInteger();
            Supplier<List<JsonNode>> race = () -> Concurrently.run(12, () -> {
                McpTestClient caller = new McpTestClient(talk.client, McpTestClient.Era.STATELESS, "{}");
                caller.url = urls.get(turn.incrementAndGet() % 2);
                return refund(caller, "{'a': 1}");
            });

            Set<String> links =
                    race.get().stream().map(response -> refusal(response).url()).collect(Collectors.toSet());
            assertThat(links).hasSize(1);
            browser.decide(browser.open(links.iterator().next()), "approve");

            assertThat(race.get())
                    .filteredOn(response -> response.toString().contains("ran refund"))
                    .hasSize(1);
        }
        assertThat(calls()).isOne();
    }

    @Test
    void oneBatchCannotUseAYesTwice() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        refundRule("'effect': 'approve'");
        browser.decide(browser.open(refusal(refund("{}")).url()), "approve");
        String call = "{'jsonrpc': '2.0', 'id': %d, 'method': 'tools/call', 'params': {'name': 'refund'}}";

        assertThat(talk.post(List.of(call.formatted(71), call.formatted(72)).toString())
                        .send()
                        .body())
                .contains("approval_required");
        assertThat(calls()).isZero();
    }

    @Test
    void onlyAnApproverWhoIsNotTheCallerCanSayYesAndOnlyInABrowser() {
        begin(CallPath.STATELESS_RELAY);
        refundRule(FINANCE);
        route(slug, ", 'personal_tokens': true");
        TextBrowser caller = member("finance");
        McpTestClient own = talk(caller, slug, McpTestClient.Era.STATELESS);
        String link = refusal(refund(own, "{'note': 'private words'}")).url();
        TextBrowser outsider = member("eng", "platform-admins");
        PortalUser approver = new PortalUser(member("finance"));
        String token = PortalUser.html(
                        approver.submit(approver.open("/portal/tokens"), "/tokens", "name", "x", "route", slug))
                .select("code:containsOwn(kw_pt_)")
                .text();

        TestResponse page = caller.open(link);
        assertThat(page.text()).contains("waits for approval").doesNotContain("Approve this");
        assertThat(caller.decide(page, "approve").status()).isEqualTo(403);
        assertThat(outsider.open(link).text()).contains("You cannot approve").doesNotContain("private words");
        assertThat(Stream.of(caller, outsider)
                        .map(person -> person.open(ORIGIN + "/portal/approvals"))
                        .flatMap(
                                inbox -> PortalUser.html(inbox).select("a:contains(Review)").eachAttr("href").stream()))
                .doesNotContain(URI.create(link).getPath());
        assertThat(outsider.send(TestRequest.form(
                                link, Map.of("decision", "deny", "csrf", new PortalUser(outsider).csrf())))
                        .status())
                .isEqualTo(403);
        assertThat(token).startsWith("kw_pt_");
        assertThat(TestRequest.form(link, Map.of("decision", "approve", "csrf", approver.csrf()))
                        .bearer(token)
                        .send()
                        .status())
                .isEqualTo(403);
        assertThat(approver.browser()
                        .send(TestRequest.form(link, Map.of("decision", "approve")))
                        .status())
                .as("no token against forgery")
                .isEqualTo(403);
        assertThat(refusal(refund(own, "{'note': 'private words'}")).url()).isEqualTo(link);

        approver.browser().decide(approver.browser().open(link), "deny");
        assertThat(refusal(refund(own, "{'note': 'private words'}")).reason()).isEqualTo("approval_denied");
        assertThat(awaitEvents("approval.denied", 1).get(0).get("actor").asText())
                .isEqualTo(subject(approver.browser()));
        assertThat(calls()).isZero();
    }

    @Test
    void aYesEndsAfterFifteenMinutesWithItsApproverAndWithAChangeOfApprovers() {
        begin(CallPath.STATELESS_RELAY);
        String rule = refundRule(FINANCE);
        TextBrowser approver = member("finance");
        TextBrowser leaver = member("finance");
        for (int call = 1; call <= 4; call++) {
            TextBrowser person = call == 1 ? leaver : approver;
            person.decide(person.open(refusal(refund("{'n': " + call + "}")).url()), "approve");
        }

        admin("DELETE", "subjects/" + subject(leaver), "");
        assertThat(refusal(refund("{'n': 1}")).reason()).isEqualTo("approval_required");
        CLOCK.advance(Duration.ofMinutes(14));
        talk.client.refresh(talk.client.refreshToken());
        assertRan(refund("{'n': 3}"));
        CLOCK.advance(Duration.ofSeconds(61));
        String waiting = refusal(refund("{'n': 4}")).url();
        approver.decide(approver.open(refusal(refund("{'n': 2}")).url()), "approve");

        put("rules/" + rule, "{'tools': ['" + connection + "__refund'], 'effect': 'approve', 'approvers': ['legal']}");
        assertThat(refusal(refund("{'n': 2}")).reason()).isEqualTo("approval_required");
        eventually(() -> approver.open(waiting).status() == 404);
    }

    @Test
    void aCallThatKeepsAskingForInputDoesNotKeepItsYesAlive() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'approve'");
        upstream.result("tools/call", "{'resultType': 'input_required', 'requestState': 's'}");
        browser.decide(browser.open(refusal(refund("{}")).url()), "approve");
        refund("{}");

        CLOCK.advance(Duration.ofMinutes(8));
        assertThat(refund("{}, 'requestState': 's'").at("/result/requestState").asText())
                .isEqualTo("s");
        CLOCK.advance(Duration.ofMinutes(8));
        talk.client.refresh(talk.client.refreshToken());

        assertThat(refusal(refund("{}, 'requestState': 's'")).reason()).isEqualTo("approval_lapsed");
        assertThat(calls()).isEqualTo(2);
    }

    @Test
    void aHeldCallGoesOnOnlyWithItsOwnArgumentsAndItsOwnYes() {
        begin(CallPath.BRIDGE_TO_AN_OLDER_UPSTREAM);
        refundRule("'effect': 'approve', 'approvers': ['finance'], 'when': 'args.amount > 500'");
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'id': 'q', 'method': 'sampling/createMessage', 'params': {}");
            return "'result': {'heard': " + upstream.awaitResponse() + "}";
        });
        TextBrowser leaver = member("finance");
        TextBrowser approver = member("finance");
        leaver.decide(leaver.open(refusal(refund("{'amount': 750}")).url()), "approve");
        JsonNode asked = refund("{'amount': 750}").get("result");
        String answer = ", 'requestState': " + asked.get("requestState") + ", 'inputResponses': {'"
                + asked.get("inputRequests").fieldNames().next() + "': {}}";

        admin("DELETE", "subjects/" + subject(leaver), "");

        assertError(refund("{'amount': 1}" + answer), -32602, "is for another request");
        approver.decide(approver.open(refusal(refund("{'amount': 750}")).url()), "approve");
        assertThat(refusal(refund("{'amount': 750}" + answer)).reason()).isEqualTo("approval_lapsed");
    }

    @Test
    void aHandshakeThatFailsDoesNotUseAYesUp() {
        begin(CallPath.BRIDGE_TO_AN_OLDER_UPSTREAM);
        refundRule("'effect': 'approve'");
        McpTestClient fresh = new McpTestClient(
                client(slug).signIn(TextBrowser.ofSomeone(), "later"), McpTestClient.Era.STATELESS, "{}");
        TextBrowser approver = member("finance");
        put(
                "rules/" + refusal(refund(fresh, "{}")).rule(),
                "{'tools': ['" + connection + "__refund'], " + FINANCE + "}");
        approver.decide(approver.open(refusal(refund(fresh, "{}")).url()), "approve");
        upstream.script(ScriptedMcp.PATH, request -> SampleResponse.empty(503));

        assertError(refund(fresh, "{}"), -32603, "503");
        upstream.reset();

        eventually(() -> refund(fresh, "{}").toString().contains("ran refund"));
    }

    @Test
    void eachMatchingRuleNeedsItsOwnYes() {
        begin(CallPath.STATELESS_RELAY);
        refundRule(FINANCE);
        refundRule("'effect': 'approve', 'approvers': ['legal']");
        TextBrowser both = member("finance", "legal");

        both.decide(both.open(refusal(refund("{}")).url()), "approve");
        both.decide(both.open(refusal(refund("{}")).url()), "approve");

        assertRan(refund("{}"));
        assertThat(awaitEvents("approval.granted", 2))
                .map(event -> event.get("rule"))
                .doesNotHaveDuplicates();
    }

    @Test
    void hostileArgumentsStayTextAndInvisibleCharactersAreShown() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'approve'");

        Document page = PortalUser.html(browser.open(refusal(
                        refund(
                                "{'<b>': '</pre><script>alert(1)</script>', 'to': 'a\\u202eb\\u200bc\\udb40\\udc41d\\u3164\\n\\ud800é'}"))
                .url()));

        assertThat(page.select("script, b")).isEmpty();
        assertThat(page.select("pre").text())
                .contains("</pre><script>alert(1)</script>", "a\\u202Eb\\u200Bc\\uDB40\\uDC41d\\u3164\\n\\uD800é");
        assertThat(page.select("mark")).hasSize(5);
        assertThat(page.text()).contains("invisible characters");
        assertThat(refusal(refund("{'a': 1, 'A': 2}")).reason()).isEqualTo("ambiguous_arguments");
        assertThat(refusal(refund("{'a': '" + "x".repeat(70_000) + "'}")).reason())
                .isEqualTo("too_large");
    }

    @Test
    void eachSubjectHasOnlySoManyWaitingAndCanWithdrawOne() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'approve', 'approvers': ['nobody']");
        List<String> links = IntStream.range(0, 20)
                .mapToObj(call -> refusal(refund("{'n': " + call + "}")).url())
                .toList();

        assertThat(refusal(refund(talk(slug, McpTestClient.Era.STATELESS), "{}"))
                        .reason())
                .isEqualTo("too_many_approvals");
        assertThat(refusal(refund("{'n': 0}")).url()).isEqualTo(links.get(0));
        assertThat(refusal(refund(talk(TextBrowser.ofSomeone(), slug, McpTestClient.Era.STATELESS), "{}"))
                        .reason())
                .isEqualTo("approval_required");
        TestResponse first = admin("approvals?limit=15&subject=" + subject(browser));
        assertThat(Stream.of(
                                first,
                                admin("approvals?subject=" + subject(browser) + "&cursor=" + first.at("/next_cursor")))
                        .flatMap(page -> page.json().findValuesAsText("url").stream()))
                .containsExactlyInAnyOrderElementsOf(links);

        assertThat(browser.decide(browser.open(links.get(0)), "deny").text()).contains("withdrawn");
        assertThat(refusal(refund("{'n': 0}")).reason()).isEqualTo("approval_required");
    }

    @Test
    void aMachineCanBeApprovedButCannotConfirm() {
        begin(CallPath.STATELESS_RELAY);
        refundRule(FINANCE);
        rule("'tools': ['" + connection + "__read'], 'effect': 'approve'");
        McpTestClient machine = machine();
        TextBrowser approver = member("finance");

        assertThat(refusal(machine.call("read")).reason()).isEqualTo("needs_person");
        approver.decide(approver.open(refusal(machine.call("refund")).url()), "approve");
        assertRan(machine.call("refund"));
    }

    @Test
    void theLinkComesInTheFormThatTheClientUnderstands() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        refundRule("'effect': 'approve'");
        McpTestClient newer = talk(slug, McpTestClient.Era.STATELESS);

        JsonNode older = refund("{}");
        assertError(older, -32042, "needs your confirmation");
        assertThat(older.at("/error/data/elicitations/0/url").asText())
                .isEqualTo(refusal(older).url());
        JsonNode asked = refund(newer, "{}");
        assertThat(asked.at("/result/inputRequests/dev.keyway~1rule/params/url").asText())
                .isEqualTo(refusal(asked).url());
        String opened = "{}, 'inputResponses': {'dev.keyway/rule': {'action': 'accept'}}";
        assertThat(refund(newer, opened).at("/result/isError").asBoolean())
                .as("the link is not opened again")
                .isTrue();
        assertThat(refund(new McpTestClient(newer.client, McpTestClient.Era.STATELESS, "{}"), "{}")
                        .at("/result/content/0/text")
                        .asText())
                .endsWith(refusal(asked).url());

        browser.decide(browser.open(refusal(asked).url()), "approve");
        assertRan(refund(newer, opened));
    }

    @ParameterizedTest
    @EnumSource
    void anApprovedCallMayAskItsClientSomethingAndStillRunsOnlyOnce(CallPath path) {
        begin(path);
        refundRule("'effect': 'approve'");
        talk = talk(slug, path.client);
        String question = "'method': 'sampling/createMessage', 'params': {}";
        String done = "'result': {'content': [{'type': 'text', 'text': 'ran at last'}]}";
        upstream.streaming(true).on("tools/call", (params, say) -> {
            if (path.upstream == ScriptedMcp.Era.STATELESS) {
                return params.has("inputResponses")
                        ? done
                        : "'result': {'resultType': 'input_required', 'requestState': 's', 'inputRequests': {'q': {"
                                + question + "}}}";
            }
            say.accept("'id': 'q', " + question);
            return upstream.awaitResponse().has("result") ? done : "'error': {'code': -1, 'message': 'No answer'}";
        });
        browser.decide(browser.open(refusal(refund("{}")).url()), "approve");

        String again = "{}, 'requestState': 's', 'inputResponses': {'q': {}}";
        if (path.client == McpTestClient.Era.OLDER) {
            JsonRpcMessageStream stream = talk.open("tools/call", "'name': '" + prefix + "refund'");
            talk.post("{'jsonrpc': '2.0', 'id': "
                            + stream.next("sampling/createMessage").get("id") + ", 'result': {'model': 'm'}}")
                    .send();
            assertRan(stream.last());
        } else {
            JsonNode asked = refund("{}").get("result");
            again = "{}, 'requestState': " + asked.get("requestState") + ", 'inputResponses': {'"
                    + asked.get("inputRequests").fieldNames().next() + "': {}}";
            assertThat(refusal(refund("{}")).reason()).as("a new call").isEqualTo("approval_required");
            assertThat(refusal(refund(again.replaceFirst("\\{}", "{'a': 1}"))).reason())
                    .as("other arguments")
                    .isEqualTo("approval_lapsed");
            assertRan(refund(again));
        }

        int sent = calls();
        assertThat(refund(again).toString())
                .containsAnyOf("approval_lapsed", "has been used", "not one that Keyway gave");
        assertThat(calls()).isEqualTo(sent);
    }

    @Test
    void aYesIsKeptWhileTheUpstreamIsStillToBeConnected() {
        String name = connection("'mode': 'user-oauth'");
        rule("'tools': ['" + name + "__*'], 'effect': 'approve'");
        ManualMcpClient client = client(name).signIn(browser, "later");
        browser.decide(browser.open(refusal(client.whoami().json()).url()), "approve");

        browser.open(client.whoami().at(DETAILS + "/authUrl"));

        assertThat(client.upstreamAccount()).isNotEmpty();
    }
}
