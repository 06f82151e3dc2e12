package dev.keyway.audit.sink.format;

import dev.keyway.config.KeywayConfig;
import dev.keyway.config.SinkSettings;
import dev.keyway.runtime.web.JsonCodec;
import jakarta.inject.Singleton;
import java.net.URI;

/** Gives the class for each word of {@code audit.sinks[].format}. */
@Singleton
public final class SinkFormats {
    private final JsonCodec json;
    private final ChatNames names;
    private final String publicUrl;

    SinkFormats(JsonCodec json, ChatNames names, KeywayConfig config) {
        this.json = json;
        this.names = names;
        this.publicUrl = config.publicUrl();
    }

    public SinkFormat of(SinkSettings.Format format) {
        return switch (format) {
            case CLOUDEVENTS -> new CloudEventsFormat();
            case OCSF -> new OcsfFormat(json);
            case SPLUNK -> new SplunkFormat(json, URI.create(publicUrl).getHost());
            case SLACK -> new SlackFormat(json, publicUrl, names::of);
        };
    }
}
