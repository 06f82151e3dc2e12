package dev.keyway.admin.events;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** How an export writes its events. */
enum ExportFormat implements LowerCaseEnum {
    JSONL("application/jsonl"),
    CSV("text/csv; charset=utf-8");

    /** Each column of the CSV, and where its value is. */
    private record Column(String name, BiFunction<CloudEvent, JsonCodec, Optional<?>> value) {}

    private static final List<Column> COLUMNS = List.of(
            event("time", event -> Optional.of(event.time())),
            event("id", event -> Optional.of(event.id())),
            event("type", event -> Optional.of(event.type())),
            event("source", event -> Optional.of(event.source())),
            data("actor", EventData::actor),
            data("trigger", EventData::trigger),
            data("subject", EventData::subject),
            data("client", EventData::client),
            data("route", EventData::route),
            data("connection", EventData::connection),
            data("grant", EventData::grant),
            data("reason", EventData::reason),
            data("detail", EventData::detail),
            data("source_address", EventData::sourceAddress),
            data("request_id", EventData::requestId),
            call("method", EventData.Call::method),
            call("name", EventData.Call::name),
            call("status", EventData.Call::status),
            call("outcome", EventData.Call::outcome),
            call("duration_micros", EventData.Call::durationMicros),
            call("upstream_micros", EventData.Call::upstreamMicros),
            data("persona", EventData::persona),
            nested("tool", EventData::tool),
            nested("identity", EventData::identity),
            nested("changes", EventData::changes),
            data("rule", EventData::rule),
            data("tool_name", EventData::toolName),
            nested("approval", EventData::approval),
            call("result", EventData.Call::result));

    /** A further column of the CSV, or member of data, in an export with names. */
    private record NameColumn(String name, BiFunction<Names, EventData, Optional<String>> value) {}

    private static final List<NameColumn> NAME_COLUMNS = List.of(
            new NameColumn(
                    "subject_name",
                    (names, data) -> names.subject(data.subject()).map(Names.Name::name)),
            new NameColumn(
                    "subject_email",
                    (names, data) -> names.subject(data.subject()).map(Names.Name::email)),
            new NameColumn(
                    "actor_name", (names, data) -> names.actor(data.actor()).map(Names.Name::name)),
            new NameColumn(
                    "client_name", (names, data) -> names.client(data.client()).map(Names.Name::name)));

    /** Spreadsheets run a cell that begins like a formula, also after spaces or in full width, and some split a cell at a semicolon or tab. */
    private static final Pattern FORMULA = Pattern.compile("(^|[;\\t\\r\\n])(?=[\\s\\p{Z}\"]*[=+\\-@＝＋－＠])");

    final String mediaType;

    ExportFormat(String mediaType) {
        this.mediaType = mediaType;
    }

    /** The byte-order mark is how Excel learns that it is UTF-8. */
    String header(boolean named) {
        return this == JSONL
                ? ""
                : Stream.concat(
                                COLUMNS.stream().map(Column::name),
                                NAME_COLUMNS.stream().filter(any -> named).map(NameColumn::name))
                        .collect(Collectors.joining(",", "\uFEFF", "\r\n"));
    }

    /** The names are null in an export without them. */
    String line(CloudEvent event, @Nullable Names names, JsonCodec json) {
        if (this == JSONL) {
            return json.text(names == null ? event : withNames(event, names, json)) + "\n";
        }
        Stream<Optional<?>> named = names == null
                ? Stream.empty()
                : NAME_COLUMNS.stream().map(column -> column.value().apply(names, event.data()));
        return Stream.concat(COLUMNS.stream().map(column -> column.value().apply(event, json)), named)
                .map(value -> value.map(one -> cell(one.toString())).orElse(""))
                .collect(Collectors.joining(",", "", "\r\n"));
    }

    private static JsonNode withNames(CloudEvent event, Names names, JsonCodec json) {
        Map<String, JsonNode> members = members(json.tree(event));
        Map<String, JsonNode> data = members(requireNonNull(members.get("data")));
        NAME_COLUMNS.forEach(column -> column.value()
                .apply(names, event.data())
                .ifPresent(text -> data.put(column.name(), JsonNode.createStringNode(text))));
        members.put("data", JsonNode.createObjectNode(data));
        return JsonNode.createObjectNode(members);
    }

    private static Map<String, JsonNode> members(JsonNode object) {
        Map<String, JsonNode> members = new LinkedHashMap<>();
        object.entries().forEach(member -> members.put(member.getKey(), member.getValue()));
        return members;
    }

    private static String cell(String text) {
        return '"' + FORMULA.matcher(text).replaceAll("$1'").replace("\"", "\"\"") + '"';
    }

    private static Column event(String name, Function<CloudEvent, Optional<?>> value) {
        return new Column(name, (event, json) -> value.apply(event));
    }

    private static Column data(String name, Function<EventData, ?> value) {
        return event(name, event -> Optional.of(event.data()).map(value));
    }

    private static Column call(String name, Function<EventData.Call, ?> value) {
        return event(name, event -> Optional.ofNullable(event.data().call()).map(value));
    }

    private static Column nested(String name, Function<EventData, ?> value) {
        return new Column(
                name, (event, json) -> Optional.of(event.data()).map(value).map(json::text));
    }
}
