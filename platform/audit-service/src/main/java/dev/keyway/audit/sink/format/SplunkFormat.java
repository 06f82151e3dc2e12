package dev.keyway.audit.sink.format;

import dev.keyway.runtime.web.JsonCodec;
import java.math.BigDecimal;
import java.util.List;
import java.util.stream.Collectors;

/** For Splunk's HTTP Event Collector: one JSON object a line, each around a CloudEvent. The token chooses the index. */
final class SplunkFormat implements SinkFormat {
    private final String host;

    SplunkFormat(JsonCodec json, String host) {
        this.host = json.text(host);
    }

    @Override
    public String body(List<SinkEvent> batch) {
        return batch.stream().map(this::line).collect(Collectors.joining());
    }

    private String line(SinkEvent one) {
        String seconds =
                BigDecimal.valueOf(one.event().time().toEpochMilli(), 3).toPlainString();
        return "{\"time\":" + seconds + ",\"host\":" + host
                + ",\"source\":\"keyway\",\"sourcetype\":\"keyway:event\",\"event\":" + one.text() + "}\n";
    }
}
