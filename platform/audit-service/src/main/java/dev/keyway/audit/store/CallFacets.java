package dev.keyway.audit.store;

import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Hashes of the fields that have no column. A bundle lists those of its calls, and a search unpacks it only if it has all of the filter's.
 * A field is also hashed together with the tool: most bundles hold a call of a tool and a failure, and few a failure of that tool.
 * They are stored, so none of this may change.
 */
public final class CallFacets {
    private static final List<EventField> FIELDS =
            List.of(EventField.OUTCOME, EventField.RESULT, EventField.RULE, EventField.HANDSHAKE);

    private CallFacets() {}

    public static void of(EventData call, IntConsumer hashes) {
        each(field -> field.of(call), hashes);
    }

    public static int[] of(EventFilter filter) {
        IntStream.Builder hashes = IntStream.builder();
        each(
                field -> filter.matches().stream()
                        .filter(match -> match.field() == field)
                        .map(EventFilter.Match::value)
                        .findFirst()
                        .orElse(null),
                hashes);
        return hashes.build().toArray();
    }

    /** What follows the last separator, which is the same with and without a connection's prefix. */
    public static String lastSegment(String tool) {
        int from = 0;
        for (int at = tool.indexOf("__"); at >= 0; at = tool.indexOf("__", from)) {
            from = at + 2;
        }
        return tool.substring(from);
    }

    private static void each(Function<EventField, @Nullable String> values, IntConsumer hashes) {
        String tool = values.apply(EventField.TOOL);
        int ofTool = tool == null ? 0 : CallBundle.hash(EventField.TOOL, lastSegment(tool));
        if (tool != null) {
            hashes.accept(ofTool);
        }
        for (EventField field : FIELDS) {
            String value = values.apply(field);
            if (value != null) {
                hashes.accept(CallBundle.hash(field, value));
                // A tool call is never a handshake.
                if (tool != null && field != EventField.HANDSHAKE) {
                    hashes.accept(31 * ofTool + CallBundle.hash(field, value));
                }
            }
        }
    }
}
