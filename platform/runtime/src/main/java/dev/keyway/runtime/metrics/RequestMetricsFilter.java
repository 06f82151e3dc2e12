package dev.keyway.runtime.metrics;

import dev.keyway.runtime.launch.GracefulShutdown;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.BasicHttpAttributes;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;

/** Counts, times and traces each request that Micronaut serves, and has a stop wait for it. */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class RequestMetricsFilter implements Ordered {
    private static final String ATTRIBUTE = "keyway.served";
    private static final Duration[] BUCKETS = LongStream.of(5, 25, 100, 500, 2500, 10_000)
            .mapToObj(Duration::ofMillis)
            .toArray(Duration[]::new);

    private record Served(long since, String path, Tracing.Step step, Runnable exit) {}

    private final MeterRegistry meters;
    private final Tracing tracing;
    private final GracefulShutdown shutdown;

    RequestMetricsFilter(MeterRegistry meters, Tracing tracing, GracefulShutdown shutdown) {
        this.meters = meters;
        this.tracing = tracing;
        this.shutdown = shutdown;
    }

    /** The label is the route's template, so no request can add a series. Only a request that is part of a trace is traced. */
    @RequestFilter
    void begin(HttpRequest<?> request) {
        String path = BasicHttpAttributes.getUriTemplate(request).orElse("none");
        if (path.startsWith("/health") || path.startsWith("/metrics")) {
            return;
        }
        String parent = request.getHeaders().get(Tracing.HEADER);
        Tracing.Step step =
                parent == null ? Tracing.Step.NONE : tracing.serve(request.getMethod() + " " + path, parent);
        request.setAttribute(ATTRIBUTE, new Served(System.nanoTime(), path, step, shutdown.trackRequest()));
        Optional.ofNullable(step.traceparent()).ifPresent(own -> request.setAttribute(Tracing.HEADER, own));
    }

    @ResponseFilter
    void end(HttpRequest<?> request, MutableHttpResponse<?> response) {
        if (shutdown.isLeaving()) {
            response.getHeaders().set(HttpHeaders.CONNECTION, "close");
        }
        request.getAttributes().get(ATTRIBUTE, Served.class).ifPresent(served -> {
            request.getAttributes().remove(ATTRIBUTE);
            served.exit().run();
            served.step().end(response.code());
            Timer.builder("keyway.requests")
                    .description("Requests to a service, up to the response's head")
                    .tags("path", served.path(), "status", response.code() / 100 + "xx")
                    .serviceLevelObjectives(BUCKETS)
                    .register(meters)
                    .record(System.nanoTime() - served.since(), TimeUnit.NANOSECONDS);
        });
    }

    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }
}
