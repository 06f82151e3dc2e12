package dev.keyway.proxy.audit;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.event.EventData;
import dev.keyway.proxy.server.ClientCapacity;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.prometheus.metrics.core.metrics.Counter;
import io.prometheus.metrics.core.metrics.Histogram;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import jakarta.inject.Singleton;

/** The proxy's metrics. No label holds anything that a client chooses. It uses Prometheus's own types, which cost a call far less than Micrometer's timers. */
@Singleton
final class CallMetrics {
    private final Counter calls;
    private final Histogram gateway;
    private final Histogram upstream;

    CallMetrics(PrometheusMeterRegistry meters, ClientCapacity capacity) {
        PrometheusRegistry registry = meters.getPrometheusRegistry();
        calls = Counter.builder()
                .name("keyway_calls")
                .help("Calls to /mcp that have ended")
                .labelNames("route", "outcome")
                .withoutExemplars()
                .register(registry);
        gateway = Histogram.builder()
                .name("keyway_call_gateway_seconds")
                .help("The time that Keyway took of an answered POST")
                .classicOnly()
                .classicUpperBounds(0.0001, 0.0005, 0.002, 0.01, 0.05, 0.25, 1, 5)
                .withoutExemplars()
                .register(registry);
        upstream = Histogram.builder()
                .name("keyway_call_upstream_seconds")
                .help("The time that upstreams took of it")
                .labelNames("route")
                .classicOnly()
                .classicUpperBounds(0.025, 0.1, 0.25, 1, 2.5, 10, 60)
                .withoutExemplars()
                .register(registry);
        io.micrometer.core.instrument.Gauge.builder("keyway.connections", capacity::connections)
                .description("Open connections from clients and other proxies")
                .register(meters);
    }

    void count(EventData event) {
        EventData.Call call = requireNonNull(event.call());
        String route = requireNonNullElse(event.route(), "");
        calls.labelValues(route, call.outcome()).inc();
        if (call.outcome().equals("answered") && call.httpMethod().equals("POST")) {
            gateway.observe((call.durationMicros() - call.upstreamMicros()) / 1e6);
            upstream.labelValues(route).observe(call.upstreamMicros() / 1e6);
        }
    }
}
