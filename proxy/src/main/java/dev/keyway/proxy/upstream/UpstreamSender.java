package dev.keyway.proxy.upstream;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.crypto.DpopKey;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.connector.UpstreamAccess;
import dev.keyway.contracts.connector.UpstreamAccessRequest;
import dev.keyway.proxy.client.HttpConnectionPool;
import dev.keyway.proxy.client.OutboundRequest;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.jsonrpc.ConnectRequiredException;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import dev.keyway.runtime.metrics.Tracing;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.util.AsciiString;
import jakarta.inject.Singleton;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Sends a request to an upstream with the right credential. It is sent again only when the upstream has said that it did not run. */
@Singleton
public final class UpstreamSender {
    private static final Logger LOG = LoggerFactory.getLogger(UpstreamSender.class);
    private static final AsciiString OWN_USER_AGENT = AsciiString.cached("Keyway");

    private final HttpConnectionPool pool;
    private final UpstreamCredentials credentials;
    private final DpopSigner proofs;
    private final Tracing tracing;
    private final AwsRequestSigner awsSigner;
    private final ConnectionTlsContexts tlsContexts;

    UpstreamSender(
            HttpConnectionPool pool,
            UpstreamCredentials credentials,
            DpopSigner proofs,
            Tracing tracing,
            AwsRequestSigner awsSigner,
            ConnectionTlsContexts tlsContexts) {
        this.awsSigner = awsSigner;
        this.tlsContexts = tlsContexts;
        this.tracing = tracing;
        this.pool = pool;
        this.credentials = credentials;
        this.proofs = proofs;
    }

    /** Fails with {@link ConnectRequiredException} or an {@link JsonRpcException}. No reply that it gives is a challenge or a redirect. */
    public Mono<OutboundResponse> send(UpstreamTarget target, UpstreamHttpRequest request) {
        return Mono.defer(() -> with(target, request, credentials.find(target), false));
    }

    /** See {@link UpstreamCredentials#connected}. */
    public Flux<Boolean> connected(UpstreamTarget target) {
        return credentials.connected(target);
    }

    private Mono<OutboundResponse> with(
            UpstreamTarget target,
            UpstreamHttpRequest request,
            CompletableFuture<UpstreamAccess> asked,
            boolean retry) {
        return EagerAsync.then(target.onEventLoop(asked), access -> {
            if (access instanceof UpstreamAccess.Granted granted) {
                URI url = destination(target, request, granted);
                Function<OutboundResponse, Mono<OutboundResponse>> judged = reply -> isAboutTheToken(target, reply)
                        ? refused(target, request, granted, reply, retry)
                        : Mono.just(usable(target, request, reply).mayRepeat(() -> sentSoFar(request, granted)));
                return proving(target, request, granted, url, first -> {
                    Optional<URI> moved = movedTo(url, first);
                    if (moved.isEmpty()) {
                        return judged.apply(first);
                    }
                    first.discard();
                    return proving(target, request, granted, moved.get(), judged);
                });
            }
            throw access instanceof UpstreamAccess.ConnectRequired required
                    ? new ConnectRequiredException(target.connection(), required)
                    : target.fault(
                            JsonRpcException.Stage.CREDENTIAL,
                            UpstreamFailure.CREDENTIAL_UNAVAILABLE,
                            ((UpstreamAccess.Failed) access).detail());
        });
    }

    private static List<UpstreamAccess.Granted> sentSoFar(UpstreamHttpRequest request, UpstreamAccess.Granted own) {
        return request.cookies() == null
                ? List.of(own)
                : Stream.concat(
                                Stream.of(own),
                                request.cookies().credentials.all().stream().filter(other -> !other.equals(own)))
                        .toList();
    }

    private static boolean isAboutTheToken(UpstreamTarget target, OutboundResponse reply) {
        return reply.status() == 401
                || (reply.status() == 403
                        && target.connection().mode().isOAuth()
                        && challenge(reply).contains("insufficient_scope"));
    }

    private static String challenge(OutboundResponse reply) {
        return String.join(", ", reply.headers().getAll(HttpHeaders.WWW_AUTHENTICATE));
    }

    /** A call that was turned away for its token did not run, so it may be sent once more. */
    private Mono<OutboundResponse> refused(
            UpstreamTarget target,
            UpstreamHttpRequest request,
            UpstreamAccess.Granted granted,
            OutboundResponse reply,
            boolean again) {
        reply.discard();
        target.time().pause();
        CompletableFuture<UpstreamAccess> next = credentials.afterRejection(
                target,
                new UpstreamAccessRequest.Rejection(granted.version(), reply.status() == 403, challenge(reply), again));
        return with(
                target,
                request,
                next.thenApply(access -> again && access instanceof UpstreamAccess.Granted
                        ? new UpstreamAccess.Failed("It refused the credential twice. Try again.")
                        : access),
                true);
    }

    private static OutboundResponse usable(UpstreamTarget target, UpstreamHttpRequest request, OutboundResponse reply) {
        int status = reply.status();
        if (status / 100 != 3 && status != 403 && status != 407) {
            return reply;
        }
        reply.discard();
        throw status / 100 == 3
                ? target.fault(
                        request.stage(),
                        UpstreamFailure.UPSTREAM_REDIRECT,
                        "It redirects elsewhere (HTTP " + status + "). An administrator must correct its url.")
                : target.fault(
                        request.stage(),
                        UpstreamFailure.UPSTREAM_FORBIDDEN,
                        "It does not allow this call with the credential that Keyway holds (HTTP " + status + ").");
    }

    /** A credential goes to no other origin than the one that it was given for. */
    private static URI destination(UpstreamTarget target, UpstreamHttpRequest request, UpstreamAccess.Granted granted) {
        // The connector may know of an edit first. The call was allowed for the upstream that this proxy knows.
        if (!granted.url().equals(target.connection().url())
                && !Urls.origin(granted.url())
                        .equals(Urls.origin(target.connection().url()))) {
            throw JsonRpcException.accessChanged();
        }
        if (request.url() != null && !Urls.origin(request.url()).equals(Urls.origin(granted.url()))) {
            throw target.fault(
                    request.stage(),
                    UpstreamFailure.UPSTREAM_REDIRECT,
                    "It wants its messages sent to another origin. An administrator must correct its url.");
        }
        return requireNonNullElse(request.url(), granted.url());
    }

    /** One 307 or 308 is followed within the origin, as from /mcp to /mcp/. */
    private static Optional<URI> movedTo(URI url, OutboundResponse reply) {
        return reply.status() != 307 && reply.status() != 308
                ? Optional.empty()
                : reply.header(HttpHeaders.LOCATION)
                        .flatMap(location -> Urls.resolve(url, location))
                        .filter(moved -> Urls.origin(moved).equals(Urls.origin(url)));
    }

    /** With a bound token, the request is sent again if the upstream only wants a new nonce in its proof (RFC 9449 §9). */
    private Mono<OutboundResponse> proving(
            UpstreamTarget target,
            UpstreamHttpRequest request,
            UpstreamAccess.Granted granted,
            URI url,
            Function<OutboundResponse, Mono<OutboundResponse>> next) {
        UpstreamAccess.Dpop dpop = granted.dpop();
        if (dpop == null) {
            return once(target, request, build(target.connection(), request, granted, url), next);
        }
        Mono<OutboundResponse> attempt = Mono.defer(() -> once(
                target,
                request,
                proofs.prove(build(target.connection(), request, granted, url), dpop),
                reply -> Mono.just(proofs.noteNonce(dpop, reply))));
        return attempt.flatMap(reply -> {
            if (reply.status() != 401 || !challenge(reply).contains(DpopKey.NONCE_ERROR)) {
                return next.apply(reply);
            }
            reply.discard();
            return attempt.flatMap(next);
        });
    }

    private OutboundRequest build(
            Connection connection, UpstreamHttpRequest outgoing, UpstreamAccess.Granted granted, URI url) {
        OutboundRequest request = new OutboundRequest(outgoing.method(), url, outgoing.body());
        outgoing.headers().accept(request.headers());
        // Netty copies bytes at once, but text one character at a time, and a JWT has many.
        for (SecretHeader header : granted.headers()) {
            request.headers()
                    .set(header.name(), new AsciiString(header.value().reveal().getBytes(ISO_8859_1), false));
        }
        // Some firewalls refuse a request without one.
        if (request.headers().get(HttpHeaderNames.USER_AGENT, "").isEmpty()) {
            request.headers().set(HttpHeaderNames.USER_AGENT, OWN_USER_AGENT);
        }
        if (outgoing.cookies() != null) {
            outgoing.cookies().addTo(request.headers());
            outgoing.cookies().credentials.add(granted);
        }
        if (connection.tls() != null) {
            request.withTls(tlsContexts.of(connection.name(), connection.tls(), granted.tlsKey()));
        }
        if (connection.aws() != null && granted.aws() != null) {
            awsSigner.sign(request, outgoing.body(), connection.aws(), granted.aws());
        }
        return request;
    }

    /** Some servers send the head of a GET stream only with its first event, so the connection's time-out does not apply to it. */
    private Mono<OutboundResponse> once(
            UpstreamTarget target,
            UpstreamHttpRequest outgoing,
            OutboundRequest request,
            Function<OutboundResponse, Mono<OutboundResponse>> next) {
        target.time().start();
        Tracing.Step step = target.cause().traceparent() == null
                ? Tracing.Step.NONE
                : tracing.call(
                        outgoing.method() + " " + target.connection().name(),
                        target.cause().traceparent());
        Optional.ofNullable(step.traceparent())
                .ifPresent(span -> request.headers().set(Tracing.HEADER, span));
        request.onlyIf(
                (outgoing.stage() == JsonRpcException.Stage.REQUEST
                                ? target.check().and(target.sendCheck())
                                : target.check())::run);
        return pool.send(
                        outgoing.method() == HttpMethod.GET ? request : request.withTimeout(target.timeout()),
                        thrown -> {
                            step.end(0);
                            return thrown instanceof OutboundRequest.Withdrawn
                                    ? requireNonNull(thrown.getCause())
                                    : unanswered(target, outgoing, request, thrown);
                        })
                .flatMap(head -> {
                    step.end(head.status());
                    target.observer().accept(outgoing, head);
                    if (outgoing.cookies() != null) {
                        outgoing.cookies().takeFrom(target, head);
                    }
                    return next.apply(head);
                });
    }

    private static JsonRpcException unanswered(
            UpstreamTarget target, UpstreamHttpRequest outgoing, OutboundRequest request, Throwable thrown) {
        if (thrown instanceof TimeoutException) {
            return JsonRpcException.timeout(target.connection(), outgoing.stage());
        }
        if (thrown instanceof TooLongHttpHeaderException) {
            return target.fault(
                    JsonRpcException.Stage.REPLY,
                    UpstreamFailure.UPSTREAM_TOO_LARGE,
                    "Its reply has more than 32 KiB of cookies or other headers. The call may have run.");
        }
        // Streams are opened again and again in the background, and would fill the log.
        LOG.atLevel(outgoing.method() == HttpMethod.GET ? Level.DEBUG : Level.WARN)
                .log(
                        "Request {} got no reply from {}: {}",
                        target.cause().requestId(),
                        target.connection().name(),
                        ExceptionCauses.summary(thrown));
        if (target.connection().tls() != null
                && ExceptionCauses.find(thrown, SSLHandshakeException.class).isPresent()) {
            return target.fault(
                    outgoing.stage(),
                    UpstreamFailure.UPSTREAM_UNREACHABLE,
                    "The TLS handshake failed. An administrator should check the connection's tls settings.");
        }
        return target.fault(
                outgoing.stage(),
                UpstreamFailure.UPSTREAM_UNREACHABLE,
                request.mayHaveArrived()
                        ? "It closed the connection without a valid reply. The call may have run."
                                + certificateHint(target.connection())
                        : "It cannot be reached.");
    }

    /** With TLS 1.3, a server refuses a client's certificate only after the handshake seems done. */
    private static String certificateHint(Connection connection) {
        return connection.tls() == null
                ? ""
                : " If this happens every time, it may want another client certificate (tls.certificate).";
    }
}
