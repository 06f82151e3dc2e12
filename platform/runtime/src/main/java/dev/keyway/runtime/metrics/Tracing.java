package dev.keyway.runtime.metrics;

import dev.keyway.common.net.EgressSettings;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.OperationsSettings;
import dev.keyway.runtime.launch.ServiceIdentity;
import io.micronaut.core.annotation.Nullable;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanContext;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.propagation.TextMapGetter;
import io.opentelemetry.exporter.otlp.http.trace.OtlpHttpSpanExporter;
import io.opentelemetry.exporter.otlp.http.trace.OtlpHttpSpanExporterBuilder;
import io.opentelemetry.sdk.resources.Resource;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.export.BatchSpanProcessor;
import io.opentelemetry.sdk.trace.samplers.Sampler;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** OpenTelemetry spans. A span's parent is given as the value of a W3C {@code traceparent} header, which is how a trace travels within Keyway too. */
@Singleton
public final class Tracing implements AutoCloseable {
    public static final String HEADER = "traceparent";

    private static final TextMapGetter<String> ONE_HEADER = new TextMapGetter<>() {
        @Override
        public Iterable<String> keys(String value) {
            return List.of(HEADER);
        }

        @Override
        public @Nullable String get(@Nullable String value, String key) {
            return key.equals(HEADER) ? value : null;
        }
    };

    /** One span. Without tracing it is {@link #NONE}, and costs nothing. */
    public record Step(Span span) {
        public static final Step NONE = new Step(Span.getInvalid());

        /** What makes it another's parent. */
        public @Nullable String traceparent() {
            SpanContext ids = span.getSpanContext();
            return ids.isValid()
                    ? "00-" + ids.getTraceId() + "-" + ids.getSpanId() + "-"
                            + ids.getTraceFlags().asHex()
                    : null;
        }

        public Step with(String key, @Nullable String value) {
            if (value != null) {
                span.setAttribute(key, value);
            }
            return this;
        }

        /** The status is that of HTTP, or 0 if there was none. */
        public void end(int status) {
            if (status > 0) {
                span.setAttribute("http.response.status_code", status);
            }
            span.setStatus(status == 0 || status >= 500 ? StatusCode.ERROR : StatusCode.UNSET)
                    .end();
        }
    }

    private final @Nullable SdkTracerProvider provider;

    Tracing(KeywayConfig config, ServiceIdentity self) {
        OperationsSettings.Tracing settings = config.operations().tracing();
        if (settings == null) {
            provider = null;
            return;
        }
        EgressSettings egress = config.operations().wayOut();
        OtlpHttpSpanExporterBuilder exporter = OtlpHttpSpanExporter.builder()
                .setEndpoint(settings.endpoint().toString())
                .setSslContext(egress.tls(), egress.trust());
        settings.headers().forEach((name, value) -> exporter.addHeader(name, value.reveal()));
        provider = SdkTracerProvider.builder()
                .setResource(Resource.getDefault().toBuilder()
                        .put("service.name", "keyway-" + self.service().id())
                        .build())
                .setSampler(Sampler.parentBased(Sampler.traceIdRatioBased(settings.samplePercent() / 100.0)))
                .addSpanProcessor(BatchSpanProcessor.builder(exporter.build())
                        .setScheduleDelay(Duration.ofSeconds(1))
                        .build())
                .build();
    }

    public Step serve(String name, @Nullable String parent) {
        return start(name, SpanKind.SERVER, parent);
    }

    public Step call(String name, @Nullable String parent) {
        return start(name, SpanKind.CLIENT, parent);
    }

    private Step start(String name, SpanKind kind, @Nullable String parent) {
        return provider == null
                ? Step.NONE
                : new Step(provider.get("dev.keyway")
                        .spanBuilder(name)
                        .setSpanKind(kind)
                        .setParent(W3CTraceContextPropagator.getInstance()
                                .extract(io.opentelemetry.context.Context.root(), parent, ONE_HEADER))
                        .startSpan());
    }

    @PreDestroy
    @Override
    public void close() {
        if (provider != null) {
            provider.shutdown().join(2, TimeUnit.SECONDS);
        }
    }
}
