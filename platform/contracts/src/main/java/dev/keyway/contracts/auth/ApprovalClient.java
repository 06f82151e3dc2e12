package dev.keyway.contracts.auth;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;

/** What the proxy asks the auth-server about calls that a rule holds for a person's yes, or for a fresh sign-in. */
@Client(id = CallerRoles.AUTH_SERVER, path = "/internal/rules")
public interface ApprovalClient {
    /** In characters. Nobody can be expected to read more before saying yes. */
    int LONGEST_ARGUMENTS = 64 << 10;

    /** Opens a request for each of the call's rules that has none. */
    @Post("/approvals/check")
    CompletableFuture<Verdict> check(@Body Question question);

    /** The upstream has asked for input instead of finishing the call. Its approvals let that one call go on. */
    @Post("/approvals/pause")
    CompletableFuture<Verdict> pause(@Body Question question);

    @Get("/step-ups/{grant}")
    CompletableFuture<List<StepUp>> stepUps(@PathVariable UUID grant);

    static String approvalPath(UUID id) {
        return "/oauth/approvals/" + id;
    }

    static String stepUpPath(UUID grant, String rule) {
        return "/oauth/step-up/" + grant + "/" + rule;
    }

    /**
     * All that a yes is bound to.
     *
     * @param upstream the connection's URL
     * @param tool the upstream's own name for it
     * @param arguments canonical JSON
     */
    @Serdeable
    record ToolCall(UUID grant, String subject, String connection, String upstream, String tool, Secret arguments) {}

    @Serdeable
    enum Purpose {
        /** The call has arrived. */
        ASK,
        /** It has arrived with the answer to a question that the upstream asked. This opens no request, and lets nothing through. */
        RETRY,
        /** It is about to be written to the upstream. This uses its approvals up. */
        SEND,
        /** It is about to be written again, with the input that the upstream asked for. Only the approvals of the call that paused count. */
        RESEND,
        /** It has been sent, and is about to go on. Only the approvals that this very call has used count. */
        CONTINUE
    }

    /**
     * What the proxy wants to know of a call.
     *
     * @param callId tells it from identical calls
     * @param state the hash of the {@code requestState} with which it goes on after input; null for a new call, and for one that the proxy
     *     repeats by itself, under its id
     */
    @Serdeable
    record Question(
            ToolCall call,
            String callId,
            List<Rule> rules,
            Purpose purpose,
            @Nullable String state,
            EventCause cause) {}

    @Serdeable
    enum Outcome {
        APPROVED,
        WAITING,
        DENIED,
        LAPSED,
        TOO_MANY,
        GRANT_ENDED
    }

    /** The rule and the request that stand in the way, if any do. */
    @Serdeable
    record Verdict(
            Outcome outcome,
            @Nullable String rule,
            @Nullable UUID approval) {}

    /** The last sign-in for a grant with this {@code acr}, which is empty if no rule asked for one. */
    @Serdeable
    record StepUp(String acr, Instant authTime) {}
}
