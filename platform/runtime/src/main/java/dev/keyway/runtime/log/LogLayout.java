package dev.keyway.runtime.log;

import ch.qos.logback.classic.PatternLayout;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.LayoutBase;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.keyway.contracts.InternalHeaders;
import io.micronaut.http.context.ServerRequestContext;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.Optional;

/** Writes each log event as text, or as one line of JSON. The message of a proxy that is about a request begins with "Request {}". */
public final class LogLayout extends LayoutBase<ILoggingEvent> {
    private static final JsonFactory JSON = new JsonFactory();

    private final PatternLayout text = new PatternLayout();
    private boolean json;

    /** Logback calls this with the value from its file. */
    public void setFormat(String format) {
        json = format.equalsIgnoreCase("json");
    }

    @Override
    public void start() {
        text.setContext(getContext());
        text.setPattern("%d{yyyy-MM-dd'T'HH:mm:ss.SSSX,UTC} %-5level %logger{30} - %msg%n");
        text.start();
        super.start();
    }

    @Override
    public String doLayout(ILoggingEvent event) {
        if (!json) {
            return text.doLayout(event);
        }
        StringWriter line = new StringWriter();
        try (JsonGenerator out = JSON.createGenerator(line)) {
            out.writeStartObject();
            out.writeStringField("time", event.getInstant().toString());
            out.writeStringField("level", event.getLevel().toString());
            out.writeStringField("logger", event.getLoggerName());
            out.writeStringField("message", event.getFormattedMessage());
            Optional<String> request = requestId(event);
            if (request.isPresent()) {
                out.writeStringField("request_id", request.get());
            }
            if (event.getThrowableProxy() != null) {
                out.writeStringField("stack", ThrowableProxyUtil.asString(event.getThrowableProxy()));
            }
            out.writeEndObject();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return line + "\n";
    }

    private static Optional<String> requestId(ILoggingEvent event) {
        return String.valueOf(event.getMessage()).startsWith("Request {}")
                ? Optional.of(String.valueOf(event.getArgumentArray()[0]))
                : ServerRequestContext.currentRequest()
                        .flatMap(request -> request.getHeaders().findFirst(InternalHeaders.REQUEST_ID));
    }
}
