package dev.keyway.standalone.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.contracts.Suspension;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import io.micronaut.context.ApplicationContext;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** An admin stops a subject, a client, a connection or a route, and lets it go on again. */
class SuspensionTest extends McpStack {
    private static final String REASON = "under <investigation>";

    static Stream<Arguments> kindsAndPaths() {
        return Stream.of(Suspension.Kind.values())
                .flatMap(kind -> Stream.of(McpTestClient.Era.values()).map(era -> Arguments.of(kind, era)));
    }

    @ParameterizedTest
    @MethodSource("kindsAndPaths")
    void callsAndStreamsStopUntilItIsLifted(Suspension.Kind kind, McpTestClient.Era era) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read");
        String name = relay(upstream, "");
        McpTestClient talk = talk(name, era);
        String id = switch (kind) {
            case SUBJECT -> subject(browser);
            case CLIENT -> talk.client.id();
            case CONNECTION, ROUTE -> name;
        };
        String path = kind.word() + "s/" + id + "/suspension";
        JsonRpcMessageStream stream = talk.listen();
        eventually(() -> upstream.openStreams() == 1);

        assertThat(admin("PUT", path, "{'reason': '" + REASON + "'}").at("/reason"))
                .isEqualTo(REASON);
        assertThatThrownBy(stream::rest).isInstanceOf(UncheckedIOException.class);
        eventually(() -> upstream.openStreams() == 0 && talk.call("read").has("error"));
        int calls = upstream.received("tools/call").size();
        JsonNode refused = talk.call("read");
        assertThat(refused.at("/error/message").asText()).isEqualTo(kind.message(name));
        assertThat(refused.get("id").asInt()).isEqualTo(talk.lastId());
        assertThat(upstream.received("tools/call")).hasSize(calls);
        assertThat(admin("suspensions").json().get("items"))
                .anyMatch(one -> one.get("kind").asText().equals(kind.word())
                        && one.get("id").asText().equals(id));
        assertThat(admin("PUT", path, "").at("/reason")).isEqualTo(REASON);

        assertThat(admin("DELETE", path, "").status()).isEqualTo(204);
        eventually(() -> talk.call("read").has("result"));
        assertThat(admin("DELETE", path, "").status()).isEqualTo(204);
        String query = kind.word() + "=" + id + "&type=" + kind.word() + ".suspended," + kind.word() + ".unsuspended";
        eventually(() -> events(query).size() == 2);
        assertThat(events(query).get(0).at("/data/detail").asText()).isEqualTo(REASON);
        assertThat(events(query))
                .allMatch(event -> event.at("/data/actor").asText().equals("api-key"));
    }

    @Test
    void aRelayedCallIsToldThatItWasStoppedAndGetsNoResult() {
        ScriptedMcp slow = upstream(ScriptedMcp.Era.OLDER, "read").streaming(true);
        CountDownLatch release = new CountDownLatch(1);
        slow.on("tools/call", (params, say) -> {
            say.accept("'method': 'notifications/message', 'params': {'level': 'info', 'data': 'working'}");
            release.await();
            return "'result': {'content': []}";
        });
        McpTestClient talk = talk(relay(slow, ""), McpTestClient.Era.OLDER);
        JsonRpcMessageStream running = talk.open("tools/call", "'name': 'read'");
        running.next("notifications/message");

        admin("PUT", "subjects/" + subject(browser) + "/suspension", "");
        JsonNode stopped = running.next();
        release.countDown();
        assertThat(stopped.get("id").asInt()).isEqualTo(talk.lastId());
        assertThat(stopped.at("/error/message").asText()).contains("Keyway stopped this call");
        assertThatThrownBy(running::next).isInstanceOf(UncheckedIOException.class);
    }

    @Test
    void aStoppedBatchGetsAnErrorOnlyForTheRequestsThatAreStillOpen() {
        ScriptedMcp slow = upstream(ScriptedMcp.Era.OLDER, "quick", "slow").streaming(true);
        CountDownLatch release = new CountDownLatch(1);
        slow.on("tools/call", (params, say) -> {
            if (params.get("name").asText().equals("slow")) {
                release.await();
            }
            return "'result': {'content': []}";
        });
        McpTestClient talk = talk(relay(slow, ""), McpTestClient.Era.OLDER);
        String call = "{'jsonrpc': '2.0', 'id': '%s', 'method': 'tools/call', 'params': {'name': '%<s'}}";
        JsonRpcMessageStream running = new JsonRpcMessageStream(
                talk.post("[" + call.formatted("quick") + ", " + call.formatted("slow") + "]"));
        assertThat(running.next().get("id").asText()).isEqualTo("quick");

        admin("PUT", "subjects/" + subject(browser) + "/suspension", "");

        JsonNode stopped = running.next();
        release.countDown();
        assertThat(stopped.get("id").asText()).isEqualTo("slow");
        assertThat(stopped.at("/error/message").asText()).contains("Keyway stopped this call");
    }

    @Test
    void aCallThatIsStoppedBeforeItsStreamBeginsIsToldSo() {
        ScriptedMcp slow = upstream(ScriptedMcp.Era.OLDER, "read").streaming(true);
        CountDownLatch release = new CountDownLatch(1);
        slow.on("tools/call", (params, say) -> {
            release.await();
            return "'result': {'content': []}";
        });
        String name = relay(slow, "");
        McpTestClient talk = talk(name, McpTestClient.Era.OLDER);
        slow.script(ScriptedMcp.PATH, request -> {
            admin("PUT", "connections/" + name + "/suspension", "");
            awaitCatalog();
            return slow.original(ScriptedMcp.PATH).handle(request);
        });

        JsonNode stopped = talk.call("read");

        release.countDown();
        assertError(stopped, -32602, "Keyway stopped this call");
    }

    @Test
    void aBridgedCallThatHasSaidNothingYetIsToldThatItWasStopped() {
        ScriptedMcp slow = upstream(ScriptedMcp.Era.STATELESS, "read");
        CountDownLatch release = new CountDownLatch(1);
        slow.on("tools/call", (params, say) -> {
            admin("PUT", "subjects/" + subject(browser) + "/suspension", "");
            release.await();
            return "'result': {'content': []}";
        });

        JsonNode stopped = talk(relay(slow, ""), McpTestClient.Era.OLDER).call("read");

        release.countDown();
        assertError(stopped, -32602, "Keyway stopped this call");
    }

    @Test
    void aSessionThatLostItsSubscriptionsDoesNotPretendToGoOn() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, "read");
        McpTestClient talk = talk(relay(upstream, ""), McpTestClient.Era.OLDER);
        talk.listen("x:y");
        eventually(() -> upstream.openStreams() > 0);
        String path = "subjects/" + subject(browser) + "/suspension";
        admin("PUT", path, "");
        eventually(() -> upstream.openStreams() == 0);
        admin("DELETE", path, "");
        eventually(() -> talk.request("ping", "").send().status() == 404);
    }

    @Test
    void anAggregateGoesOnWithoutASuspendedConnectionAndItsRunningCallIsCut() {
        ScriptedMcp slow = upstream(ScriptedMcp.Era.OLDER, "read").streaming(true);
        CountDownLatch release = new CountDownLatch(1);
        slow.on("tools/call", (params, say) -> {
            say.accept("'method': 'notifications/message', 'params': {'level': 'info', 'data': 'working'}");
            release.await();
            return "'result': {'content': []}";
        });
        String stopped = relay(slow, "");
        String other = relay(upstream(ScriptedMcp.Era.STATELESS, "read"), "");
        McpTestClient talk = talk(aggregate("", stopped, other), McpTestClient.Era.OLDER);
        JsonRpcMessageStream changes = talk.listen();
        JsonRpcMessageStream running = talk.open("tools/call", "'name': '" + stopped + "__read'");
        running.next("notifications/message");

        admin("PUT", "connections/" + stopped + "/suspension", "");
        changes.next(LIST_CHANGED);
        awaitCatalog();
        release.countDown();
        assertThat(running.next().at("/error/message").asText()).contains("may have run");
        assertThat(talk.tools()).containsExactly(other + "__read");
        assertError(talk.call(stopped + "__read"), -32602, "suspended the connection " + stopped);
        assertThat(talk.text(other + "__read")).isEqualTo("ran read");

        admin("DELETE", "connections/" + stopped + "/suspension", "");
        eventually(() -> talk.tools().size() == 2);
    }

    @Test
    void aSuspendedPersonCanNeitherSignInNorRefreshAndLosesNothing() {
        ManualMcpClient client = signedIn("notes");
        String account = client.upstreamAccount();
        String path = "subjects/" + subject(browser) + "/suspension";
        admin("PUT", path, "{'reason': '" + REASON + "'}");

        for (String url : List.of(ORIGIN + "/portal", client.authorizeUrl())) {
            TestResponse page = browser.open(url);
            assertThat(page.status()).isEqualTo(403);
            assertThat(page.text()).contains("suspended your access").doesNotContain(REASON);
        }
        assertOAuthError(client.refresh(client.refreshToken()), 400, "access_denied");
        CLOCK.advance(Duration.ofMinutes(20));

        admin("DELETE", path, "");
        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);
        assertThat(client.upstreamAccount()).isEqualTo(account);
        event("subject.unsuspended");
        assertThat(browser.open(ORIGIN + "/portal").text())
                .containsIgnoringCase("an administrator suspended you")
                .doesNotContain(REASON);
    }

    @Test
    void itKeepsSomeoneOutWhetherTheyWereOffboardedBeforeOrAfter() {
        signedIn("open");
        event("login.succeeded");
        String subject = "subjects/" + subject(browser);
        admin("DELETE", subject, "");
        assertThat(admin("PUT", subject + "/suspension", "").status()).isEqualTo(200);
        assertThat(browser.open(ORIGIN + "/portal").status()).isEqualTo(403);
        assertThat(PortalUser.named(SampleProvider.ADMIN)
                        .open("/portal/admin/suspensions")
                        .body())
                .contains(subject(browser), browser.account());
        admin("DELETE", subject + "/suspension", "");
        assertThat(browser.open(ORIGIN + "/portal").status()).isEqualTo(200);

        admin("PUT", subject + "/suspension", "");
        assertThat(admin("DELETE", subject, "").status()).isEqualTo(204);
        assertThat(browser.open(ORIGIN + "/portal").status()).isEqualTo(403);
    }

    @Test
    void aProxyThatStartsLaterKnowsAndAnEntryOfTheFileCanBeSuspended() {
        ManualMcpClient client = signedIn("keyed");
        admin("PUT", "routes/keyed/suspension", "");
        int port = TestPorts.next();
        try (ApplicationContext second = startProxy(port)) {
            eventually(() -> second.getBean(CatalogCache.class).isReady());
            assertThat(TestRequest.json(
                                    "POST",
                                    "http://127.0.0.1:" + port + "/mcp/keyed",
                                    "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\"}")
                            .bearer(client.accessToken())
                            .send()
                            .at("/error/message"))
                    .contains("suspended the route keyed");
            assertThat(browser.open(client.authorizeUrl()).text()).contains("suspended the route keyed");
        } finally {
            admin("DELETE", "routes/keyed/suspension", "");
            awaitCatalog();
        }
        assertThat(client.upstreamAccount()).isEqualTo("nobody");
    }

    @Test
    void aMistakeIsRefusedAndSuspendsNothing() {
        String before = admin("suspensions").body();
        for (String unknown : List.of(
                "subjects/sub_0000", "subjects/nobody", "clients/nothing", "connections/nothing", "routes/nothing")) {
            assertThat(Stream.of("PUT", "DELETE")
                            .map(method ->
                                    admin(method, unknown + "/suspension", "").status()))
                    .as(unknown)
                    .containsOnly(404);
        }
        for (String body : List.of("{'reson': 'x'}", "{'reason': 1}", "[]", "{'reason': '" + "r".repeat(501) + "'}")) {
            assertThat(admin("PUT", "routes/open/suspension", body).status())
                    .as(body)
                    .isEqualTo(400);
        }
        assertThat(TestRequest.json("PUT", ORIGIN + "/api/v1/admin/routes/open/suspension", "")
                        .bearer(AUDITOR_KEY)
                        .send()
                        .status())
                .isEqualTo(403);
        PortalUser admin = PortalUser.named(SampleProvider.ADMIN);
        assertThat(admin.submit(admin.open("/portal/admin/suspensions"), "/add", "subject", subject(admin.browser()))
                        .text())
                .contains("cannot suspend yourself");
        assertThat(admin("suspensions").body()).isEqualTo(before);
    }
}
