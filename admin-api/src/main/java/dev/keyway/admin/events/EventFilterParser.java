package dev.keyway.admin.events;

import dev.keyway.admin.api.ApiRequests;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.event.CallResult;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads the history's filters from a query. Whatever is wrong gets a 400 that names the filter. */
public final class EventFilterParser {
    public static final List<String> NAMES = Stream.concat(
                    Stream.of(EventField.values()).map(EventField::word), Stream.of("type", "since", "until"))
            .toList();

    public static final List<String> OUTCOMES =
            List.of("answered", "upstream_error", "upstream_broke", "client_left", "denied", "failed");

    public static final List<String> RESULTS =
            Stream.of(CallResult.values()).map(CallResult::word).toList();

    private static final List<String> FLAGS = List.of("true", "false");

    private EventFilterParser() {}

    /** The request's query, which may hold the filters and these further parameters. */
    public static FormParameters query(HttpRequest<?> request, String... more) {
        return ApiRequests.of(
                request, Stream.concat(NAMES.stream(), Stream.of(more)).toArray(String[]::new));
    }

    public static EventFilter read(FormParameters query) {
        Instant since = time(query, "since").orElse(null);
        Instant until = time(query, "until").orElse(null);
        if (since != null && until != null && since.isAfter(until)) {
            throw RefusalException.badRequest("The filter since is later than until. Swap them.");
        }
        if (query.optional("grant")
                .filter(id -> !id.matches("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"))
                .isPresent()) {
            throw RefusalException.badRequest("The filter grant is not a grant's id. GET grants lists them.");
        }
        return new EventFilter(
                Stream.of(EventField.values())
                        .flatMap(field ->
                                query.optional(field.word()).map(value -> match(field, value.strip())).stream())
                        .toList(),
                query.optional("type").stream()
                        .flatMap(list -> Stream.of(list.split(",", -1)))
                        .flatMap(text -> types(text.strip()).stream())
                        .distinct()
                        .toList(),
                since,
                until);
    }

    private static EventFilter.Match match(EventField field, String value) {
        String what = "The filter " + field.word();
        if (field == EventField.OUTCOME && RESULTS.contains(value)) {
            throw RefusalException.badRequest(
                    what + " says how a call ended. For " + value + ", use the filter result.");
        }
        return new EventFilter.Match(
                field,
                switch (field) {
                    case OUTCOME -> oneOf(what, value, OUTCOMES);
                    case RESULT -> oneOf(what, value, RESULTS);
                    case HANDSHAKE -> oneOf(what, value, FLAGS);
                    case CONNECTION, SUBJECT, CLIENT, ROUTE, GRANT, ACTOR, REQUEST_ID, TOOL, RULE -> value;
                });
    }

    /** Whether the answer is to carry the names of people and clients. */
    static boolean wantsNames(FormParameters query) {
        return Boolean.parseBoolean(
                oneOf("The parameter names", query.optional("names").orElse("false"), FLAGS));
    }

    private static String oneOf(String what, String text, List<String> words) {
        return words.stream()
                .filter(text.strip()::equalsIgnoreCase)
                .findFirst()
                .orElseThrow(
                        () -> RefusalException.badRequest(what + " must be one of: " + String.join(", ", words) + "."));
    }

    public static Optional<EventCursor> cursor(FormParameters query) {
        return query.optional("cursor")
                .map(text -> EventCursor.parse(text)
                        .filter(cursor -> EventFilter.isInRange(cursor.time()))
                        .orElseThrow(EventFilterParser::badCursor));
    }

    static RefusalException badCursor() {
        return RefusalException.badRequest(
                "The cursor is not one that Keyway gave for this request. Pass it on unchanged.");
    }

    static Optional<Instant> time(FormParameters query, String filter) {
        return query.optional(filter).map(text -> time("The filter " + filter, text));
    }

    /** A date stands for its start in UTC. */
    public static Instant time(String what, String text) {
        try {
            // The + of an offset that was not escaped arrives as a space.
            Instant time = OffsetDateTime.parse(text.length() == 10 ? text + "T00:00Z" : text.replace(' ', '+'))
                    .toInstant();
            if (EventFilter.isInRange(time)) {
                return time;
            }
        } catch (DateTimeParseException e) {
            // The same remedy as for a time out of range.
        }
        throw RefusalException.badRequest(what + " is not a time. Write it as 2030-01-31T12:00:00Z, or as a date.");
    }

    static <E extends Enum<E> & LowerCaseEnum> E word(String parameter, String text, Class<E> type) {
        List<E> all = List.of(type.getEnumConstants());
        List<String> words = all.stream().map(one -> one.word()).toList();
        return all.get(words.indexOf(oneOf("The parameter " + parameter, text, words)));
    }

    private static List<String> types(String text) {
        String full = text.startsWith(EventType.PREFIX) ? text : EventType.PREFIX + text;
        List<String> types = Stream.of(EventType.values())
                .map(EventType::type)
                .filter(type ->
                        full.endsWith(".*") ? type.startsWith(full.substring(0, full.length() - 1)) : type.equals(full))
                .toList();
        if (types.isEmpty()) {
            throw RefusalException.badRequest(
                    "The filter type names no event type with \"" + SafeText.singleLine(text, 60)
                            + "\". Use one such as token.issued or credential.*, or several with commas between.");
        }
        return types;
    }
}
