package dev.keyway.audit.query;

import dev.keyway.audit.store.CallFacets;
import dev.keyway.audit.store.EventTable;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.JsonCodec;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Searches by the fields that have no column. A look at an event's text rules most events out, in PostgreSQL or before parsing. The
 * parsed event decides. PostgreSQL does not parse it: its JSON types refuse some text that is valid.
 */
final class EventText {
    /** What JSON holds as it is. */
    private static final Pattern VERBATIM = Pattern.compile("[\\w .:@+-]+");

    /** On the calls' topic, the only keys that end like this are a call's name and tool_name. An index has this expression. */
    private static final String TOOL = "split_part(split_part(split_part(event, 'name\":', 2), '\"', 2), '__', -1)";

    private final JsonCodec json;
    private final EventFilter filter;

    /** The text of a matching event holds each of them. */
    private final List<String> needles;

    EventText(JsonCodec json, EventFilter filter) {
        this.json = json;
        this.filter = filter;
        this.needles = filter.matches().stream()
                .filter(match -> match.field() != EventField.HANDSHAKE)
                .map(EventText::needle)
                .filter(needle -> VERBATIM.matcher(needle).matches())
                .map(needle -> needle + '"')
                .toList();
    }

    /** Whether the columns alone answer the filter. */
    boolean isNeedless() {
        return filter.matches().stream().allMatch(match -> EventField.COLUMNS.contains(match.field()));
    }

    boolean matches(String text) {
        return filter.matches().isEmpty()
                || (needles.stream().allMatch(text::contains)
                        && json.tryRead(text, CloudEvent.class)
                                .filter(event ->
                                        filter.matches().stream().allMatch(match -> match.holdsFor(event.data())))
                                .isPresent());
    }

    /** Adds a condition that every matching row meets. */
    static SelectBuilder narrow(SelectBuilder select, EventTable table, EventFilter.Match match) {
        String needle = needle(match);
        if (!VERBATIM.matcher(needle).matches()) {
            return select;
        }
        boolean calls = table == EventTable.CALL_EVENT;
        return switch (match.field()) {
            case TOOL -> select.and(calls ? TOOL + " = ?" : "strpos(event, ?) > 0", needle);
            case RULE -> select.and(member("rule") + " = ?", needle);
            case OUTCOME, RESULT ->
                calls ? select.and(member(match.field().word()) + " = ?", needle) : select.and("false");
            case HANDSHAKE -> narrowHandshakes(select, calls, Boolean.parseBoolean(needle));
            case CONNECTION, SUBJECT, CLIENT, ROUTE, GRANT, ACTOR, REQUEST_ID -> select;
        };
    }

    private static SelectBuilder narrowHandshakes(SelectBuilder select, boolean calls, boolean wanted) {
        if (!calls) {
            return wanted ? select.and("false") : select;
        }
        return wanted
                ? select.and(member("method") + " <> 'tools/call'")
                : select.and(
                        "NOT (%s = ANY (?) AND %s = 'answered' AND %s <> 'rpc_error')"
                                .formatted(member("method"), member("outcome"), member("result")),
                        (Object) EventField.HANDSHAKE_METHODS.toArray(String[]::new));
    }

    private static String needle(EventFilter.Match match) {
        return match.field() == EventField.TOOL ? CallFacets.lastSegment(match.value()) : match.value();
    }

    /** The text of the first member with this key, or empty. Within a value quotes are escaped, so no value can pose as a key. */
    private static String member(String key) {
        return "split_part(split_part(event, '\"%s\":', 2), '\"', 2)".formatted(key);
    }
}
