package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.upstream.UpstreamTarget;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Keyway as one client's stand-in at one upstream, in whichever revision and transport that speaks. */
public interface UpstreamLink extends AutoCloseable {
    /** The upstream's {@code capabilities}, {@code serverInfo} and {@code instructions}, as an {@code initialize} result has them. */
    Mono<JsonSlice> serverDescription(UpstreamTarget target);

    /** What the upstream says during the request, and last its response. Cancelling cancels the request there. It fails if the upstream is silent for too long. */
    Flux<UpstreamMessage> request(UpstreamRequest upstreamRequest);

    /** First an acknowledgement of what the upstream will report, then its reports. */
    Flux<UpstreamMessage> listen(UpstreamTarget target, SubscriptionFilter wanted);

    /** For an upstream that keeps a session: passes a notification, or the wanted log level, to it if one is open. */
    default void sendNotification(JsonSlice notification) {}

    default void logAt(String level) {}

    @Override
    default void close() {}
}
