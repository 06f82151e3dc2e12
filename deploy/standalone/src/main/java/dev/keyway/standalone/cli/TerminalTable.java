package dev.keyway.standalone.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.common.SafeText;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Columns of text for a terminal. Others chose some of that text, and must not steer the terminal with it. */
final class TerminalTable {
    private final List<List<String>> rows = new ArrayList<>();

    /** A column for each member, headed by its name. "a|b" is whichever of the two an item has. */
    static TerminalTable of(JsonNode items, List<String> members) {
        TerminalTable table = new TerminalTable()
                .row(members.stream()
                        .map(member ->
                                member.split("\\|", -1)[0].replace('_', ' ').toUpperCase(Locale.ROOT))
                        .toArray(String[]::new));
        items.forEach(item -> table.row(members.stream()
                .map(member -> Stream.of(member.split("\\|", -1))
                        .map(key -> cell(item.path(key)))
                        .collect(Collectors.joining()))
                .toArray(String[]::new)));
        return table;
    }

    static String cell(JsonNode value) {
        return value.isArray()
                ? value.valueStream().map(JsonNode::asText).collect(Collectors.joining(", "))
                : value.isObject() ? value.toString() : value.asText("");
    }

    TerminalTable row(String... cells) {
        rows.add(Stream.of(cells).map(cell -> SafeText.singleLine(cell, 1000)).toList());
        return this;
    }

    @Override
    public String toString() {
        return rows.stream()
                .map(row -> IntStream.range(0, row.size())
                        .mapToObj(column -> row.get(column)
                                + " ".repeat(width(column) - row.get(column).length()))
                        .collect(Collectors.joining("  "))
                        .stripTrailing())
                .collect(Collectors.joining("\n"));
    }

    private int width(int column) {
        return rows.stream().mapToInt(row -> row.get(column).length()).max().orElse(0);
    }
}
