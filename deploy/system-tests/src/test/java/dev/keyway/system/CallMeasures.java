package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What a warm call costs. The loads of one measure take turns, and each ratio is the median of the rounds' own ratios. */
record CallMeasures(BenchRig rig, BenchReport figures) {
    private static final int SUBJECTS = 1000;
    private static final int ROUNDS = 5;
    private static final int SHORT_ROUNDS = 21;
    private static final int MANY_SHORT_ROUNDS = 360;
    private static final Duration BRIEF = Duration.ofMillis(290);
    private static final int SECONDS = 3;
    private static final String CALL = "tools/call";

    /** A bridge takes it out of the reply. */
    private static final String RESULT_TYPE = "\"resultType\":\"complete\",";

    void relay() throws Exception {
        WrkLoad keyway = keyway("relay", "bench", "small", SUBJECTS, 1024);
        try (NodeProgram sdk = new NodeProgram("sdk-proxy.mjs", "http://127.0.0.1:" + rig.direct.port() + "/sdk")) {
            BenchRig.Server server =
                    new BenchRig.Server("SDK proxy", sdk.next().get("port").asInt(), sdk.pid());
            ExternalPrograms.pin(sdk.pid(), "0");
            WrkLoad baseline = plain(server, "small", "", 1024);
            baseline.run(32, 8);
            List<List<WrkLoad.Round>> rounds = alternate(
                    32, keyway, plain(rig.nginx, "small", "", 1024), plain(rig.direct, "small", "", 1024), baseline);
            judge("relay, calls per CPU-second over nginx's", rounds.get(0), rounds.get(1), 0.5);
            figures.say("       over the SDK proxy's: " + BenchReport.spread(ratios(rounds.get(0), rounds.get(3))));
        }
    }

    void besideNginx(String tool, int leastReply) throws Exception {
        List<List<WrkLoad.Round>> rounds = alternate(
                32,
                keyway(tool, "bench", tool, SUBJECTS, leastReply),
                plain(rig.nginx, tool, "", leastReply),
                plain(rig.direct, tool, "", leastReply));
        judge(tool + ", calls per CPU-second over nginx's", rounds.get(0), rounds.get(1), 0.5);
    }

    /** Older clients bring a sealed session id, which must be opened. */
    void session() throws Exception {
        List<List<WrkLoad.Round>> rounds = alternate(
                32,
                inSessions("session", "bench", "small", 1024),
                plain(rig.nginx, "small", UUID.randomUUID().toString(), 1024));
        judge("relay in a session of 2025-11-25, calls per CPU-second over nginx's", rounds.get(0), rounds.get(1), 0.5);
    }

    void aggregate() throws Exception {
        List<List<WrkLoad.Round>> rounds = alternate(
                32,
                keyway("aggregate", "all", "bench__small", SUBJECTS, 1024),
                keyway("relay", "bench", "small", SUBJECTS, 1024));
        judge("aggregate, calls per CPU-second over the relay's", rounds.get(0), rounds.get(1), 0.7);
    }

    /** An older client's calls on an aggregate are bridged. */
    void bridged() throws Exception {
        List<List<WrkLoad.Round>> rounds = alternate(
                32,
                inSessions("bridged", "all", "bench__small", 1024 - RESULT_TYPE.length()),
                inSessions("session", "bench", "small", 1024));
        judge(
                "aggregate in a session of 2025-11-25, calls per CPU-second over such a relay's",
                rounds.get(0),
                rounds.get(1),
                0.7);
    }

    /** A cached call with a pasted key, and with an identity token, beside one with OAuth. */
    void credentials() throws Exception {
        WrkLoad identity = keyway("keyway-jwt", "signs", "small", SUBJECTS, 1024);
        WrkLoad longer = keyway("long OAuth token", "longer", "small", SUBJECTS, 1024);
        Map<WrkLoad, List<WrkLoad.Round>> rounds = besideBaseline(
                keyway("relay", "bench", "small", SUBJECTS, 1024),
                "user-oauth's",
                List.of(
                        new Target(keyway("user-key", "keyed", "small", SUBJECTS, 1024), 0.95),
                        new Target(identity, 0.95)),
                longer);
        judge(
                "keyway-jwt, calls per CPU-second over user-oauth's with a token of a JWT's length",
                rounds.get(identity),
                rounds.get(longer),
                0.95);
    }

    /** Relayed calls under rules, beside those on a route that has none. */
    void rules() throws Exception {
        int subjects = SUBJECTS / 5;
        besideBaseline(
                keyway("no rule", "r-none", "small", subjects, 1024),
                "those without a rule",
                List.of(
                        new Target(keyway("other tools' rules", "r-others", "small", subjects, 1024), 0.95),
                        new Target(keyway("one CEL rule", "r-cel", "small", subjects, 1024), 0.85),
                        new Target(keyway("redact a match", "r-redact", "small", subjects, 1025), 0.7),
                        new Target(keyway("common-secrets", "r-secrets", "small", subjects, 1024), 0.7)));
    }

    private record Target(WrkLoad load, double least) {}

    /** The differences are small beside the machine's noise, so there are many rounds. Each starts with another load. */
    private Map<WrkLoad, List<WrkLoad.Round>> besideBaseline(
            WrkLoad baseline, String name, List<Target> targets, WrkLoad... others) throws Exception {
        List<WrkLoad> loads = Stream.of(Stream.of(baseline), targets.stream().map(Target::load), Stream.of(others))
                .flatMap(Function.identity())
                .toList();
        for (WrkLoad load : loads) {
            warmUp(load);
        }
        Map<WrkLoad, List<WrkLoad.Round>> rounds = new HashMap<>();
        for (int round = 0; round < MANY_SHORT_ROUNDS / loads.size(); round++) {
            for (int turn = 0; turn < loads.size(); turn++) {
                WrkLoad load = loads.get((round + turn) % loads.size());
                rounds.computeIfAbsent(load, any -> new ArrayList<>()).add(load.run(32, BRIEF));
            }
        }
        loads.forEach(load -> describe(load, rounds.get(load)));
        for (Target target : targets) {
            judge(
                    target.load().label() + ", calls per CPU-second over " + name,
                    rounds.get(target.load()),
                    rounds.get(baseline),
                    target.least());
        }
        return rounds;
    }

    /** This build beside another. The machine's speed drifts, so they take turns in short rounds, and swap places in each. */
    void versus() throws Exception {
        BenchRig.Server own = rig.keyway();
        BenchRig.Server other = rig.otherBuild();
        int bridgedReply = 1024 - RESULT_TYPE.length();
        for (List<WrkLoad> pair : List.of(
                List.of(
                        keyway("relay", "bench", "small", SUBJECTS, 1024),
                        keyway("relay", "bench", "small", SUBJECTS, 1024).at(other)),
                List.of(
                        keyway("aggregate", "all", "bench__small", SUBJECTS, 1024),
                        keyway("aggregate", "all", "bench__small", SUBJECTS, 1024)
                                .at(other)),
                List.of(
                        inSessions(own, "bridged", "all", "bench__small", bridgedReply),
                        inSessions(other, "bridged", "all", "bench__small", bridgedReply)))) {
            warmUp(pair.get(0));
            warmUp(pair.get(1));
            List<Double> ratios = new ArrayList<>();
            for (int round = 0; round < SHORT_ROUNDS; round++) {
                double first = pair.get(round % 2).run(32, 1).cpuPerCall();
                double second = pair.get(1 - round % 2).run(32, 1).cpuPerCall();
                ratios.add(round % 2 == 0 ? second / first : first / second);
            }
            figures.judge(
                    pair.get(0).label() + ", calls per CPU-second over the other build's: " + BenchReport.spread(ratios)
                            + "; at least 0.95",
                    BenchReport.median(ratios) >= 0.95);
        }
    }

    void subjects() throws Exception {
        List<List<WrkLoad.Round>> rounds = alternate(
                32,
                keyway("10,000 subjects", "bench", "small", 10 * SUBJECTS, 1024),
                keyway("relay", "bench", "small", SUBJECTS, 1024));
        judge("10,000 subjects, calls per CPU-second over those with 1,000", rounds.get(0), rounds.get(1), 0.9);
    }

    void latency() throws Exception {
        WrkLoad keyway = warmOnOneConnection();
        rig.awaitQuiet();
        List<List<WrkLoad.Round>> rounds =
                alternate(1, keyway, plain(rig.nginx, "small", "", 1024), plain(rig.direct, "small", "", 1024));
        List<Double> ratios = IntStream.range(0, ROUNDS)
                .mapToObj(round -> added(
                        rounds.get(0).get(round),
                        rounds.get(1).get(round),
                        rounds.get(2).get(round)))
                .toList();
        figures.judge(
                "added p50 on one connection, over what nginx adds: " + BenchReport.spread(ratios) + "; at most 2",
                BenchReport.median(ratios) <= 2);
    }

    /** Storing the history delays wrk and the upstream on their core. Here it waits until each of Keyway's rounds is over, which shows the proxy's own share. */
    void latencyAlone() throws Exception {
        WrkLoad keyway = warmOnOneConnection();
        WrkLoad nginx = plain(rig.nginx, "small", "", 1024);
        WrkLoad direct = plain(rig.direct, "small", "", 1024);
        List<Double> ratios = new ArrayList<>();
        for (int round = 0; round < ROUNDS; round++) {
            rig.awaitQuiet();
            WrkLoad.Round own = rig.whileOthersStand(() -> keyway.run(1, SECONDS));
            rig.awaitQuiet();
            ratios.add(added(own, nginx.run(1, SECONDS), direct.run(1, SECONDS)));
        }
        figures.say("       added p50 while the other services stand still, over what nginx adds: "
                + BenchReport.spread(ratios));
    }

    WrkLoad warmRelay() throws Exception {
        WrkLoad relay = keyway("relay", "bench", "small", SUBJECTS, 1024);
        warmUp(relay);
        return relay;
    }

    /** One connection takes other branches. The services and Kafka must be warm too, since their compilers would delay wrk and the upstream. */
    private WrkLoad warmOnOneConnection() throws Exception {
        WrkLoad relay = warmRelay();
        rig.awaitQuiet();
        for (int run = 0, calm = 0; run < 30 && calm < 3; run++) {
            JitWatcher compilers = new JitWatcher(rig.javaProcesses());
            relay.run(1, SECONDS);
            calm = compilers.wereIdle() ? calm + 1 : 0;
        }
        return relay;
    }

    private List<ManualMcpClient> people(String route, int count) throws Exception {
        rig.confineOthers("0,1");
        return rig.people.on(route, count);
    }

    private WrkLoad keyway(String label, String route, String tool, int subjects, int leastReply) throws Exception {
        List<ManualMcpClient> clients = people(route, subjects);
        return WrkLoad.of(
                rig,
                label,
                rig.keyway(),
                clients.stream().map(client -> WrkLoad.request("/mcp/" + route, client.accessToken(), "", CALL, tool)),
                leastReply);
    }

    private WrkLoad inSessions(String label, String route, String tool, int leastReply) throws Exception {
        return inSessions(rig.keyway(), label, route, tool, leastReply);
    }

    private WrkLoad inSessions(BenchRig.Server proxy, String label, String route, String tool, int leastReply)
            throws Exception {
        String url = "http://127.0.0.1:" + proxy.port() + "/mcp/" + route;
        String hello =
                "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"initialize\",\"params\":{\"protocolVersion\":\"2025-11-25\",\"capabilities\":{},\"clientInfo\":{\"name\":\"bench\",\"version\":\"1\"}}}";
        List<String> requests = people(route, SUBJECTS).stream()
                .map(client -> WrkLoad.request(
                        "/mcp/" + route,
                        client.accessToken(),
                        TestRequest.json("POST", url, hello)
                                .bearer(client.accessToken())
                                .send()
                                .header("Mcp-Session-Id"),
                        CALL,
                        tool))
                .toList();
        assertThat(requests).allMatch(request -> request.contains("Mcp-Session-Id"));
        Thread.sleep(1000); // for the handshakes' own events
        return WrkLoad.of(rig, label, proxy, requests.stream(), leastReply);
    }

    private WrkLoad plain(BenchRig.Server server, String tool, String session, int leastReply) throws IOException {
        return WrkLoad.of(
                rig,
                server.name(),
                server,
                Stream.generate(() ->
                                WrkLoad.request("/mcp", "upstream-access-" + UUID.randomUUID(), session, CALL, tool))
                        .limit(SUBJECTS),
                leastReply);
    }

    /** Until the caches are full and the compiler is done: three runs in a row that are no cheaper than the best before them, and in which it hardly works. */
    private void warmUp(WrkLoad load) throws Exception {
        rig.confineOthers("1");
        if (!load.server().name().equals("Keyway")
                || !rig.isColdFor(load.label() + " " + load.server().pid())) {
            return;
        }
        double best = Double.MAX_VALUE;
        for (int run = 0, calm = 0; run < 40 && calm < 3; run++) {
            JitWatcher compiler = new JitWatcher(List.of(load.server().pid()));
            WrkLoad.Round round = load.run(32, SECONDS);
            calm = !compiler.wereIdle()
                            || round.cpuPerCall() < best * 0.95
                            || (load.leastReply() < 2000 && round.sent() < 15_000)
                    ? 0
                    : calm + 1;
            best = Math.min(best, round.cpuPerCall());
        }
    }

    private List<List<WrkLoad.Round>> alternate(int connections, WrkLoad... loads) throws Exception {
        List<List<WrkLoad.Round>> rounds = Stream.of(loads)
                .<List<WrkLoad.Round>>map(any -> new ArrayList<>())
                .toList();
        for (WrkLoad load : loads) {
            warmUp(load);
        }
        for (int round = 0; round < ROUNDS; round++) {
            for (int i = 0; i < loads.length; i++) {
                rounds.get(i).add(loads[i].run(connections, SECONDS));
            }
        }
        for (int i = 0; i < loads.length; i++) {
            describe(loads[i], rounds.get(i));
        }
        return rounds;
    }

    private void describe(WrkLoad load, List<WrkLoad.Round> own) {
        Function<Function<WrkLoad.Round, Double>, String> of =
                part -> BenchReport.spread(own.stream().map(part).toList());
        figures.say("       %-16s calls/s %s  CPU us %s  p50 us %s  p99 us %s"
                .formatted(
                        load.label(),
                        of.apply(WrkLoad.Round::perSecond),
                        of.apply(WrkLoad.Round::cpuPerCall),
                        of.apply(WrkLoad.Round::p50),
                        of.apply(WrkLoad.Round::p99)));
    }

    /** A round in which a proxy seems to add nothing was disturbed, and counts as the worst. */
    private static double added(WrkLoad.Round own, WrkLoad.Round baseline, WrkLoad.Round direct) {
        return Math.min(own.p50(), baseline.p50()) <= direct.p50()
                ? Double.POSITIVE_INFINITY
                : (own.p50() - direct.p50()) / (baseline.p50() - direct.p50());
    }

    private void judge(String what, List<WrkLoad.Round> own, List<WrkLoad.Round> baseline, double least) {
        List<Double> ratios = ratios(own, baseline);
        figures.judge(
                what + ": " + BenchReport.spread(ratios)
                        + (ratios.size() > ROUNDS ? ", 95% interval " + BenchReport.confidence(ratios) : "")
                        + "; at least " + least,
                BenchReport.median(ratios) >= least);
    }

    private static List<Double> ratios(List<WrkLoad.Round> own, List<WrkLoad.Round> baseline) {
        return IntStream.range(0, own.size())
                .mapToObj(round ->
                        baseline.get(round).cpuPerCall() / own.get(round).cpuPerCall())
                .toList();
    }
}
