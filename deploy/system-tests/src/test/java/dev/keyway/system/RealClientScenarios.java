package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleUpstream;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.net.NetworkInterface;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.regex.Pattern;
import org.junit.jupiter.api.function.Executable;

/** What {@link RealClientsSuite} runs inside its network namespace. It prints a line for each scenario that passes. */
final class RealClientScenarios {
    private static final Duration TOKEN_LIFE = Duration.ofSeconds(10);
    private static final AdminApiCaller OPERATOR = new AdminApiCaller("http://127.0.0.1:8080");

    private record Scenario(RealClient client, RealClient.Person person, String route) {
        String tool() {
            return route.equals("aggregate") ? "notes__whoami" : "whoami";
        }

        String name() {
            return client.getClass().getSimpleName().replace("Client", "") + " on " + route;
        }
    }

    private RealClientScenarios() {}

    public static void main(String[] arguments) {
        try {
            run(Path.of(arguments[0]));
        } catch (Exception | AssertionError e) {
            e.printStackTrace(System.out);
        }
        ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
        System.exit(0); // the scripted servers' threads would keep it alive
    }

    private static void run(Path folder) throws IOException {
        assertThat(NetworkInterface.networkInterfaces().map(NetworkInterface::getName))
                .containsExactly("lo");
        SampleUpstream upstream = new SampleUpstream(
                new LoopbackServer(0),
                new SampleProvider(
                        new LoopbackServer(0),
                        "Notes",
                        new SampleJwtSigner(SampleJwtSigner.newKey(), Clock.systemUTC())));
        try (KeywayProcess app = new KeywayProcess(
                        List.of(
                                "node",
                                RealClient.PACKAGES
                                        .resolve(".bin/mcp-server-basic-vanillajs")
                                        .toString()),
                        Map.of("PORT", "3001"));
                KeywayProcess keyway = OPERATOR.up(folder, """
                    egress: {allow: [127.0.0.1]}
                    oauth: {cimd: false}
                    tokens: {access_ttl: %ds}
                    identity: {issuer: "%s", client_id: keyway}
                    connections:
                      - {name: notes, url: "%s", auth: {mode: user-oauth}}
                      - {name: clock, url: "http://127.0.0.1:3001/mcp", auth: {mode: none}}
                    routes:
                      - {slug: relay, connection: notes}
                      - {slug: aggregate, connections: [notes, clock]}
                      - {slug: unconnected, connection: notes, when_unconnected: connect-tool}
                    rules:
                      - {name: confirm, tools: "*__whoami", when: "route == 'aggregate'", effect: approve}
                      - {name: fresh, tools: "*__whoami", when: "route == 'relay'", effect: step_up}
                    """.formatted(
                                TOKEN_LIFE.toSeconds(), new ScriptedIdp(Clock.systemUTC()).issuer(), upstream.url()))) {
            List<Scenario> begun = new ArrayList<>();
            for (String route : List.of("relay", "aggregate", "unconnected")) {
                for (BiFunction<RealClient.Person, String, RealClient> kind :
                        List.<BiFunction<RealClient.Person, String, RealClient>>of(
                                CodexClient::new, OpenCodeClient::new, InspectorClient::new, JavaSdkClient::new)) {
                    RealClient.Person person =
                            new RealClient.Person(folder, route.equals("unconnected") ? "later" : "approve");
                    Scenario scenario =
                            new Scenario(kind.apply(person, OPERATOR.origin() + "/mcp/" + route), person, route);
                    if (passes(scenario.name(), () -> begin(scenario))) {
                        begun.add(scenario);
                    }
                }
            }
            Instant expiry = Instant.now().plus(TOKEN_LIFE);
            if (passes("MCP App", () -> new McpAppHost(OPERATOR.origin(), "aggregate").showAndClick())) {
                System.out.println("Passed: MCP App");
            }
            await().atMost(TOKEN_LIFE.multipliedBy(2)).until(() -> Instant.now().isAfter(expiry));
            begun.stream()
                    .filter(scenario -> passes(scenario.name(), () -> goOnAfterExpiry(scenario)))
                    .forEach(scenario -> System.out.println("Passed: " + scenario.name()));
        }
    }

    private static void begin(Scenario scenario) throws Exception {
        scenario.client().signIn();
        if (scenario.route().equals("unconnected")) {
            scenario.client().tools().ifPresent(tools -> assertThat(tools).containsExactly("connect"));
            Optional<String> answer = scenario.client().call("connect");
            if (answer.isPresent()) {
                String link = Pattern.compile("http://[^\\s\"\\\\]+/connect\\?[\\w=%.&-]*[\\w-]")
                        .matcher(answer.get())
                        .results()
                        .findFirst()
                        .orElseThrow(() -> new AssertionError(answer.get()))
                        .group();
                assertThat(scenario.person().browser.open(link).text()).contains("is connected");
            }
        }
    }

    private static void goOnAfterExpiry(Scenario scenario) throws Exception {
        Instant start = Instant.now();
        scenario.client().tools().ifPresent(tools -> assertThat(tools).contains(scenario.tool()));
        if (!scenario.route().equals("unconnected")) {
            scenario.client().call(scenario.tool()).ifPresent(refusal -> followRulesLink(scenario, refusal));
        }
        scenario.client()
                .call(scenario.tool())
                .ifPresent(text -> assertThat(text)
                        .contains("You are " + scenario.person().browser.account()));
        assertThat(scenario.person().signIns()).isEqualTo(1);
        String subject = OPERATOR.call("GET", "subjects?limit=100")
                .json()
                .get("items")
                .valueStream()
                .filter(one -> one.path("name")
                        .asText()
                        .equals(scenario.person().browser.account()))
                .findFirst()
                .orElseThrow()
                .get("id")
                .asText();
        await().atMost(Duration.ofSeconds(30)).untilAsserted(() -> {
            JsonNode events = OPERATOR.call("GET", "events?limit=1000&subject=" + subject + "&since=" + start)
                    .json()
                    .get("items");
            assertThat(events.findValuesAsText("type")).contains("dev.keyway.token.refreshed");
            assertThat(events.findValues("call"))
                    .anyMatch(call -> call.path("method").asText().equals("tools/list")
                            && call.path("outcome").asText().equals("answered"));
        });
    }

    /** The relay's rule asks for a fresh sign-in, and the aggregate's for a confirmation. */
    private static void followRulesLink(Scenario scenario, String refusal) {
        assertThat(refusal).doesNotContain("You are ");
        TextBrowser browser = scenario.person().browser;
        TestResponse page = browser.open(Pattern.compile("http://[\\d.:]+/oauth/(approvals|step-up)/[\\w/-]+")
                .matcher(refusal)
                .results()
                .findFirst()
                .orElseThrow(() -> new AssertionError(refusal))
                .group());
        assertThat(
                        scenario.route().equals("relay")
                                ? page.text()
                                : browser.decide(page, "approve").text())
                .containsAnyOf("You have signed in again", "The call is approved");
    }

    private static boolean passes(String name, Executable step) {
        try {
            step.execute();
            return true;
        } catch (Throwable e) {
            System.out.println("Failed: " + name);
            e.printStackTrace(System.out);
            return false;
        }
    }
}
