package dev.keyway.admin.pinning;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.util.Map;

/**
 * Writes an upstream's JSON for people to read: a string as it is, and anything else as an outline. Indentation can make a
 * small value a thousand times larger, so all that one instance writes shares a budget of characters.
 */
public final class JsonOutline {
    /** A cut text lacks its end. */
    public record Text(String shown, boolean cut) {
        public String withNotice() {
            return cut ? shown + "\n(The rest is not shown.)" : shown;
        }
    }

    private final StringBuilder written = new StringBuilder();
    private final int budget;

    public JsonOutline(int budget) {
        this.budget = budget;
    }

    public Text of(@Nullable JsonNode part) {
        if (part == null) {
            return new Text("(nothing)", false);
        }
        int start = written.length();
        boolean whole = write(part, 0);
        return new Text(written.substring(start).strip(), !whole);
    }

    /** Like the methods below, it returns false as soon as the budget is spent. */
    private boolean write(JsonNode node, int depth) {
        if (node.isObject()) {
            for (Map.Entry<String, JsonNode> member : node.entries()) {
                if (!(newLine(depth)
                        && spell(member.getKey())
                        && append(": ")
                        && write(member.getValue(), depth + 1))) {
                    return false;
                }
            }
            return true;
        }
        if (node.isArray()) {
            for (JsonNode item : node.values()) {
                if (!(newLine(depth) && append("- ") && write(item, depth + 1))) {
                    return false;
                }
            }
            return true;
        }
        return spell(node.isNull() ? "null" : node.coerceStringValue());
    }

    private boolean newLine(int depth) {
        return append("\n" + "  ".repeat(depth));
    }

    /** Invisible characters can carry instructions for a model, so they are spelled out. */
    private boolean spell(String text) {
        return text.codePoints()
                .allMatch(
                        point -> append(isInvisible(point) ? "<U+%04X>".formatted(point) : Character.toString(point)));
    }

    private static boolean isInvisible(int point) {
        int type = Character.getType(point);
        return type == Character.FORMAT || (type == Character.CONTROL && point != '\n' && point != '\t');
    }

    private boolean append(String piece) {
        boolean fits = piece.length() <= budget - written.length();
        if (fits) {
            written.append(piece);
        }
        return fits;
    }
}
