package dev.keyway.audit.sink.format;

import dev.keyway.common.SafeText;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Duration;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One chat message, with a line for each event. It has only {@code text}, the one member that all Slack-style webhooks know. */
final class SlackFormat implements SinkFormat {
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("d MMM HH:mm:ss 'UTC'", Locale.ENGLISH).withZone(ZoneOffset.UTC);

    @Serdeable
    record Message(String text) {}

    private final JsonCodec json;
    private final String publicUrl;
    private final Function<List<SinkEvent>, Map<String, String>> names;

    /** The function gives the names that are known of a batch's people and clients, by their ids. */
    SlackFormat(JsonCodec json, String publicUrl, Function<List<SinkEvent>, Map<String, String>> names) {
        this.json = json;
        this.publicUrl = publicUrl;
        this.names = names;
    }

    @Override
    public String body(List<SinkEvent> batch) {
        Map<String, String> known = names.apply(batch);
        return json.text(new Message(batch.stream().map(one -> line(one, known)).collect(Collectors.joining("\n"))));
    }

    @Override
    public int mostEvents() {
        return 10;
    }

    /** Slack takes one message a second. */
    @Override
    public Duration pause() {
        return Duration.ofSeconds(1);
    }

    private String line(SinkEvent one, Map<String, String> known) {
        EventData data = one.event().data();
        EventData.Call call = data.call();
        String tool = data.tool() != null ? data.tool().name() : data.toolName();
        String facts = Stream.of(
                        // A client chooses its own name, so that name never stands for the actor.
                        fact("by", data.actor().equals(data.client()) ? data.actor() : nameOf(data.actor(), known)),
                        fact("for", data.actor().equals(data.subject()) ? null : nameOf(data.subject(), known)),
                        fact("client", nameOf(data.client(), known)),
                        fact("route", data.route()),
                        fact("connection", data.connection()),
                        fact("tool", tool),
                        fact("call", call == null ? null : call.name() != null ? call.name() : call.method()),
                        fact("result", call == null ? null : call.result() != null ? call.result() : call.outcome()),
                        fact("persona", data.persona()),
                        fact("rule", data.rule()),
                        fact("reason", data.reason()),
                        fact("detail", data.detail()))
                .flatMap(Optional::stream)
                .collect(Collectors.joining(", "));
        return "*" + escaped(one.title()) + "* " + facts + " · "
                + TIME.format(one.event().time()) + " · " + link(one);
    }

    private String link(SinkEvent one) {
        if (one.event().type().equals(EventType.APPROVAL_REQUESTED.type())) {
            return "<" + publicUrl + "/portal/approvals|Review>";
        }
        Map<String, String> filter = Map.of("request_id", one.event().data().requestId());
        return "<" + Urls.withQuery(publicUrl + "/portal/admin/audit", filter) + "|Details>";
    }

    private static @Nullable String nameOf(@Nullable String id, Map<String, String> known) {
        return id == null ? null : known.getOrDefault(id, id);
    }

    private static Optional<String> fact(String label, @Nullable String value) {
        return Optional.ofNullable(value)
                .filter(text -> !text.isBlank())
                .map(text -> label + " `" + escaped(text) + "`");
    }

    /** Callers and upstreams choose some of this text. It must not end its code span, mention anyone or become a link. */
    private static String escaped(String text) {
        return SafeText.singleLine(text, 120)
                .replace('`', '\'')
                .replace("://", "[:]//")
                .replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;");
    }
}
