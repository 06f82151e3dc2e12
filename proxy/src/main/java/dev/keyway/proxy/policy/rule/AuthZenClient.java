package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.rule.CallArguments;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.client.HttpConnectionPool;
import dev.keyway.proxy.client.OutboundRequest;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.MediaType;
import io.netty.handler.codec.http.HttpHeaderNames;
import jakarta.inject.Singleton;
import java.io.ByteArrayOutputStream;
import java.time.Clock;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** Asks a policy engine by the OpenID AuthZEN Access Evaluation API 1.0. */
@Singleton
public final class AuthZenClient {
    enum Decision {
        PERMIT,
        DENY,
        NO_ANSWER
    }

    private static final Logger LOG = LoggerFactory.getLogger(AuthZenClient.class);
    private static final int LONGEST_ANSWER = 64 << 10;

    private final HttpConnectionPool pool;
    private final Clock clock;

    AuthZenClient(HttpConnectionPool pool, Clock clock) {
        this.pool = pool;
        this.clock = clock;
    }

    /** The future never fails. It throws {@link CallArguments.Ambiguous}. */
    CompletableFuture<Decision> evaluate(Rule rule, RuledCall call) {
        byte[] question = question(call).bytes();
        Duration timeout = requireNonNull(rule.timeout());
        return Mono.defer(() -> {
                    OutboundRequest request = new OutboundRequest(HttpMethod.POST, requireNonNull(rule.url()), question)
                            .withTimeout(timeout);
                    request.headers()
                            .set(HttpHeaderNames.CONTENT_TYPE, MediaType.APPLICATION_JSON)
                            .set(HttpHeaderNames.ACCEPT, MediaType.APPLICATION_JSON)
                            .set("X-Request-ID", call.cause.requestId());
                    return pool.send(request);
                })
                // The engine may have closed an idle connection, and asking twice does no harm.
                .retry(1)
                .flatMap(AuthZenClient::decisionIn)
                .timeout(
                        timeout,
                        Mono.error(
                                () -> new TimeoutException("It did not answer within " + timeout.toMillis() + " ms")))
                .onErrorResume(failure -> {
                    LOG.warn(
                            "Request {} got no decision from the policy engine of the rule {}: {}",
                            call.cause.requestId(),
                            rule.name(),
                            ExceptionCauses.summary(failure));
                    return Mono.just(Decision.NO_ANSWER);
                })
                .toFuture();
    }

    private JsonSlice question(RuledCall call) {
        ActiveToken token = call.token();
        JsonSlice subject = JsonSlice.OBJECT
                .with("email", token.email() == null ? JsonSlice.ABSENT : JsonSlice.of(token.email()))
                .with(
                        "groups",
                        JsonSlice.of(token.groups().stream().map(JsonSlice::of).toList()))
                .with("machine", token.machine() ? JsonSlice.TRUE : JsonSlice.FALSE);
        JsonSlice tool = JsonSlice.OBJECT
                .with("name", call.tool())
                .with("connection", call.connection.name())
                .with("arguments", JsonSlice.parse(call.arguments().canonical()));
        return JsonSlice.OBJECT
                .with("subject", entity(token.machine() ? "machine" : "user", token.subject(), subject))
                .with("action", JsonSlice.OBJECT.with("name", McpProtocol.CALL))
                .with("resource", entity("tool", Route.qualify(call.connection.name(), call.tool()), tool))
                .with(
                        "context",
                        JsonSlice.OBJECT
                                .with("client", token.client())
                                .with("route", token.route())
                                .with("time", clock.instant().toString()));
    }

    private static JsonSlice entity(String type, String id, JsonSlice properties) {
        return JsonSlice.OBJECT.with("type", type).with("id", id).with("properties", properties);
    }

    private static Mono<Decision> decisionIn(OutboundResponse reply) {
        if (reply.status() != 200) {
            reply.discard();
            throw new IllegalStateException("It answered HTTP " + reply.status());
        }
        return reply.chunks()
                .collect(ByteArrayOutputStream::new, (all, chunk) -> {
                    if (all.size() + chunk.length > LONGEST_ANSWER) {
                        throw new IllegalStateException("Its answer is too long");
                    }
                    all.writeBytes(chunk);
                })
                .map(body -> switch (JsonSlice.parse(body.toByteArray())
                        .get("decision")
                        .toString()) {
                    case "true" -> Decision.PERMIT;
                    case "false" -> Decision.DENY;
                    default -> throw new IllegalStateException("Its answer has no decision that is true or false");
                });
    }
}
