package dev.keyway.standalone.cli;

import dev.keyway.common.SafeText;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Columns of text for a terminal. Others chose some of that text, and must not steer the terminal with it. */
final class TerminalTable {
    private final List<List<String>> rows = new ArrayList<>();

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
