package dev.keyway.admin.portal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;

/** Reads a table under {@code keyway/} whose cells have a bar between them. A line that starts with # is a comment. */
final class ResourceTable {
    private ResourceTable() {}

    static List<List<String>> rows(String file) {
        try (InputStream table = ResourceTable.class.getResourceAsStream("/keyway/" + file)) {
            return new String(table.readAllBytes(), UTF_8)
                    .lines()
                    .filter(line -> !line.isBlank() && !line.startsWith("#"))
                    .map(line -> List.of(line.split(" *\\| *", -1)))
                    .toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
