package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A call that has asked its client something goes on only while its own rules let it. */
class RunningCallTest extends RuleStack {
    private static final String QUESTION = "'id': 'q', 'method': 'sampling/createMessage', 'params': {}";
    private static final String DECLINED = "cannot be asked";

    @Test
    void aHeldCallCannotGoOnWithTheYesThatAnIdenticalCallHasUsed() throws InterruptedException {
        begin(CallPath.BRIDGE_TO_AN_OLDER_UPSTREAM);
        refundRule("'effect': 'approve', 'approvers': ['finance']");
        TextBrowser leaver = member("finance");
        TextBrowser approver = member("finance");
        askAndRepeatTheAnswer();
        approve(leaver);
        JsonNode asked = refund("{}").get("result");
        upstream.result("tools/call", "{'content': [{'type': 'text', 'text': 'ran again'}]}");
        approve(approver);
        assertRan(refund("{}"));

        admin("DELETE", "subjects/" + subject(leaver), "");
        letLastCheckAge();

        assertThat(refusal(refund("{}, 'requestState': " + asked.get("requestState") + ", 'inputResponses': {'"
                                + asked.get("inputRequests").fieldNames().next() + "': {'model': 'the answer'}}"))
                        .reason())
                .isEqualTo("approval_lapsed");
        eventually(() -> upstream.received("notifications/cancelled").size() == 1);
        assertThat(upstream.requests(ScriptedMcp.PATH))
                .noneMatch(request -> request.json().toString().contains("the answer"));
    }

    @Test
    void aCallThatAsksForInputKeepsItsOwnYesWhileAnIdenticalCallRuns() throws Exception {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'approve', 'approvers': ['finance']");
        TextBrowser leaver = member("finance");
        TextBrowser approver = member("finance");
        CountDownLatch release = new CountDownLatch(1);
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'method': 'notifications/message', 'params': {'level': 'info', 'data': 'working'}");
            release.await();
            return "'result': {'resultType': 'input_required', 'requestState': 's'}";
        });
        approve(leaver);
        JsonRpcMessageStream first = talk.open("tools/call", "'name': 'refund', 'arguments': {}");
        first.next("notifications/message");
        upstream.result("tools/call", "{'content': [{'type': 'text', 'text': 'ran again'}]}");
        approve(approver);
        assertRan(refund("{}"));
        release.countDown();
        assertThat(first.last().at("/result/requestState").asText()).isEqualTo("s");

        admin("DELETE", "subjects/" + subject(leaver), "");
        approve(approver);

        assertThat(refusal(refund("{}, 'requestState': 's'")).reason()).isEqualTo("approval_lapsed");
        assertThat(calls()).isEqualTo(2);
        assertRan(refund("{}"));
    }

    @Test
    void anAnswerOnASharedStreamIsDeclinedOnceARuleStartsToApplyToAnyRunningCall() throws InterruptedException {
        begin(CallPath.BRIDGE_TO_SSE);
        refundRule("'effect': 'deny', 'when': 'args.amount > 500 && now > timestamp(\\\""
                + CLOCK.instant().plus(Duration.ofMinutes(2)) + "\\\")'");
        CountDownLatch release = new CountDownLatch(1);
        upstream.on("tools/call", (params, say) -> {
            release.await();
            return "'result': {}";
        });
        var unused = CompletableFuture.runAsync(() -> refund("{'amount': 900}"));
        eventually(() -> calls() == 1);
        askAndRepeatTheAnswer();
        assertThat(answerASmallRefund()).contains("the answer");

        CLOCK.advance(Duration.ofMinutes(3));
        letLastCheckAge();

        assertThat(answerASmallRefund()).contains(DECLINED).doesNotContain("the answer");
        release.countDown();
    }

    @ParameterizedTest
    @EnumSource(names = {"STATELESS_RELAY", "BRIDGE_TO_A_NEWER_UPSTREAM"})
    void oneYesCoversSeveralRoundsOfInput(CallPath path) {
        begin(path);
        refundRule("'effect': 'approve'");
        upstream.on(
                "tools/call",
                (params, say) -> params.path("requestState").asText().equals("ss")
                        ? "'result': {'content': [{'type': 'text', 'text': 'ran at last'}]}"
                        : "'result': {'resultType': 'input_required', 'requestState': '"
                                + params.path("requestState").asText() + "s'}");
        approve(browser);

        JsonNode response = refund("{}");
        while (response.path("result").has("requestState")) {
            talk.client.refresh(talk.client.refreshToken());
            response = refund("{}, 'requestState': " + response.at("/result/requestState"));
        }

        assertRan(response);
        assertThat(calls()).isEqualTo(3);
    }

    @Test
    void anAbandonedCallThatCannotBeJudgedAgainCostsOneAnswerAndThenItsSession() {
        begin(CallPath.BRIDGE_TO_SSE);
        refundRule("'effect': 'deny', 'when': 'now < timestamp(\\\"2000-01-01T00:00:00Z\\\")'");
        CountDownLatch release = new CountDownLatch(1);
        upstream.on("tools/call", (params, say) -> {
            say.accept("'method': 'notifications/message', 'params': {'level': 'info', 'data': 'working'}");
            release.await();
            return "'result': {}";
        });
        JsonRpcMessageStream large =
                talk.open("tools/call", "'name': 'refund', 'task': {'note': '" + "x".repeat(3000) + "'}");
        talk.post("{'jsonrpc': '2.0', 'method': 'notifications/cancelled', 'params': {'requestId': " + talk.lastId()
                        + "}}")
                .send();
        large.rest();
        askAndRepeatTheAnswer();

        assertThat(answerASmallRefund()).contains(DECLINED);
        assertThat(answerASmallRefund()).contains("the answer");
        assertThat(upstream.received("initialize")).hasSize(2);
        release.countDown();
    }

    @Test
    void aBridgedBatchMayNotRepeatAnId() {
        begin(CallPath.BRIDGED_AGGREGATE);
        String call = "{'jsonrpc': '2.0', 'id': 7, 'method': 'tools/call', 'params': {'name': '" + prefix + "read'}}";

        assertThat(talk.post("[" + call + ", " + call + "]").send().body()).contains("have the same id");
        assertThat(calls()).isZero();
    }

    private void approve(TextBrowser approver) {
        approver.decide(approver.open(refusal(refund("{}")).url()), "approve");
    }

    private void askAndRepeatTheAnswer() {
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept(QUESTION);
            return "'result': {'heard': " + upstream.awaitResponse() + "}";
        });
    }

    private String answerASmallRefund() {
        JsonRpcMessageStream call = talk.open("tools/call", "'name': 'refund', 'arguments': {'amount': 1}");
        talk.post("{'jsonrpc': '2.0', 'id': "
                        + call.next("sampling/createMessage").get("id") + ", 'result': {'model': 'the answer'}}")
                .send();
        return call.last().toString();
    }

    /** A check that has passed holds for one second of real time. */
    private static void letLastCheckAge() throws InterruptedException {
        Thread.sleep(1000);
    }
}
