package dev.keyway.admin.policy;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;

/** Trying out personas and rules, and the calls that wait for approval. None of this changes anything. */
@Controller("/api/v1/admin")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class PolicyController {
    /** Load balancers commonly give up after a minute. */
    private static final Duration LONGEST_REPLAY = Duration.ofSeconds(50);

    private static final List<String> STATES = List.of("waiting", "approved", "denied", "used");

    private final RuleTester tester;
    private final PolicyReplay replay;
    private final AuthAdminClient authServer;
    private final JsonCodec json;

    PolicyController(RuleTester tester, PolicyReplay replay, AuthAdminClient authServer, JsonCodec json) {
        this.tester = tester;
        this.replay = replay;
        this.authServer = authServer;
        this.json = json;
    }

    @Post("/rules/test")
    @ApiOperation(
            value = "Explains what personas and rules would do with one call. Nothing is called.",
            request = RuleTester.Question.class)
    RuleTester.Answer test(HttpRequest<?> request) {
        String text = RequestReader.body(request);
        return ApiRequests.withBody(text, json, body -> tester.test(body, argumentsIn(text)));
    }

    @Post("/policy/replay")
    @ApiOperation(
            value = "Runs draft personas and rules over the stored calls, and reports which would have been stopped.",
            request = PolicyReplay.Draft.class)
    ReplayReport replay(HttpRequest<?> request) {
        return ApiRequests.withBody(request, json, body -> replay.run(body, LONGEST_REPLAY));
    }

    @Get("/approvals")
    @ApiOperation(
            value =
                    "Lists the requests for approval that wait or were decided lately, newest first, without their arguments.",
            query = {"subject", "state", "cursor", "limit"})
    CursorPage<AuthAdminClient.ShownApproval> approvals(HttpRequest<?> request) {
        FormParameters query = ApiRequests.of(request, "subject", "state", "cursor", "limit");
        if (query.optional("state").filter(state -> !STATES.contains(state)).isPresent()) {
            throw RefusalException.badRequest("The state must be one of: " + String.join(", ", STATES) + ".");
        }
        return authServer.approvals(new AuthAdminClient.ApprovalSearch(
                query.optional("subject").orElse(""),
                "",
                query.optional("state").orElse(""),
                query.optional("cursor").orElse(""),
                ApiRequests.limit(query)));
    }

    /** As they were written, with any repeated key. The body is a JSON object. */
    private static String argumentsIn(String body) {
        String text = body.replaceFirst("^\uFEFF", "");
        try (JsonParser parser = new JsonFactory().createParser(text)) {
            for (parser.nextToken(); parser.nextFieldName() != null; parser.skipChildren()) {
                if (parser.nextToken() != null && parser.currentName().equals("arguments")) {
                    int start = (int) parser.currentTokenLocation().getCharOffset();
                    parser.skipChildren().finishToken();
                    return text.substring(start, (int) parser.currentLocation().getCharOffset());
                }
            }
            return "";
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
