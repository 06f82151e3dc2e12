package dev.keyway.admin.portal;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** The labels and help that are written for forms, from keyway/form-words.txt. */
public final class FormWords {
    private static final Map<String, List<String>> ROWS = ResourceTable.rows("form-words.txt").stream()
            .collect(Collectors.toUnmodifiableMap(row -> row.get(0), row -> row));

    private FormWords() {}

    static Optional<String> label(String list, String key) {
        return cell(list + "." + key, 1);
    }

    static Optional<String> help(String list, String key) {
        return cell(list + "." + key, 2);
    }

    public static String choice(String key, String word) {
        return cell(key + "=" + word, 1)
                .orElse(
                        switch (word) {
                            case "true" -> "Yes";
                            case "false" -> "No";
                            default -> word;
                        });
    }

    private static Optional<String> cell(String name, int column) {
        return Optional.ofNullable(ROWS.get(name)).map(row -> row.get(column));
    }
}
