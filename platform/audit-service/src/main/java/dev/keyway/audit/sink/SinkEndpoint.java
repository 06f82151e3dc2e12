package dev.keyway.audit.sink;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.audit.sink.format.SinkEvent;
import dev.keyway.audit.sink.format.SinkFormat;
import dev.keyway.common.fetch.FetchException;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.config.SinkSettings;
import dev.keyway.contracts.catalog.SecretHeader;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;

/** Posts one batch to a sink's receiver. It alone sees the sink's secrets. */
final class SinkEndpoint implements BatchSplitter.Receiver {
    static final Duration LONGEST_RETRY_AFTER = Duration.ofMinutes(1);
    private static final Set<Integer> ABOUT_THE_BODY = Set.of(400, 413, 422);

    private final URI url;
    private final List<SecretHeader> headers;
    private final @Nullable WebhookSigner signer;
    private final SinkFormat format;
    private final GuardedFetcher fetcher;
    private final Clock clock;

    SinkEndpoint(SinkSettings sink, SinkFormat format, GuardedFetcher fetcher, Clock clock) {
        this.url = URI.create(sink.url().reveal());
        this.headers = sink.headers();
        this.signer = sink.secret() == null ? null : new WebhookSigner(sink.secret());
        this.format = format;
        this.fetcher = fetcher;
        this.clock = clock;
    }

    @Override
    public void post(List<SinkEvent> batch) throws SinkException {
        FetchResponse reply;
        try {
            reply = fetcher.fetch(request(format.body(batch)), List.of(url));
        } catch (FetchException e) {
            throw new SinkException("No reply from the receiver: "
                    + e.why().replaceAll("(?i)" + Pattern.quote(url.getHost()), "[its host]") + ".");
        } catch (RuntimeException e) {
            // Its message may quote the URL.
            throw new SinkException(
                    "Keyway could not send the request: " + e.getClass().getSimpleName() + ".");
        }
        if (!reply.isSuccess()) {
            // The reply's text may repeat a token, so only its status is told.
            throw new SinkException(
                    "The receiver answered HTTP " + reply.status() + "." + advice(reply.status()),
                    ABOUT_THE_BODY.contains(reply.status()),
                    reply.header("Retry-After")
                            .filter(seconds -> seconds.matches("\\d{1,9}"))
                            .map(seconds -> Duration.ofSeconds(
                                    Math.min(Long.parseLong(seconds), LONGEST_RETRY_AFTER.toSeconds())))
                            .orElse(Duration.ZERO));
        }
    }

    private FetchRequest request(String body) {
        String id = UUID.nameUUIDFromBytes(body.getBytes(UTF_8)).toString();
        long now = clock.instant().getEpochSecond();
        FetchRequest request = FetchRequest.post(url, format.mediaType(), body)
                .header("webhook-id", id)
                .header("webhook-timestamp", Long.toString(now));
        for (SecretHeader header : headers) {
            request = request.header(header.name(), header.value().reveal());
        }
        return signer == null ? request : request.header("webhook-signature", signer.sign(id, now, body));
    }

    private static String advice(int status) {
        return switch (status) {
            case 301, 302, 303, 307, 308 -> " Keyway follows no redirect, so set url to its target.";
            case 400, 415, 422 -> " Check the sink's format and headers.";
            case 401, 403 -> " Check the sink's token and secret.";
            case 404, 405, 410 -> " Check the sink's url.";
            case 413 -> " Let it take larger requests.";
            case 429 -> " It limits the rate of requests.";
            default -> "";
        };
    }
}
