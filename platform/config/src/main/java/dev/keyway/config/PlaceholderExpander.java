package dev.keyway.config;

import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Expands <code>${NAME}</code>, <code>${NAME:default}</code> and <code>${file:PATH}</code>; <code>$${</code> is a
 * literal <code>${</code>. What a placeholder yields is not expanded again.
 *
 * @param folder what a relative path is relative to
 */
record PlaceholderExpander(Map<String, String> environment, Path folder) {
    private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\$\\{|\\$\\{([^}:]*)(?::([^}]*))?(})?");

    String expand(String value) {
        return PLACEHOLDER
                .matcher(value)
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group(1) == null
                                ? "${"
                                : resolve(match.group(1), match.group(2), match.group(3) != null)));
    }

    private String resolve(String name, @Nullable String argument, boolean closed) {
        if (!closed || !name.matches("[A-Za-z_]\\w*")) {
            throw new InvalidValueException(
                    "holds a broken placeholder. Write ${NAME}, ${NAME:default} or ${file:PATH}; $${ stands for a literal ${.");
        }
        if (name.equals("file") && argument != null) {
            return read(argument);
        }
        String value = environment.getOrDefault(name, argument);
        if (value == null) {
            throw new UnresolvedPlaceholderException("needs the environment variable " + name
                    + ", which is not set. Set it, or give a default as ${" + name + ":value}.");
        }
        return value;
    }

    private String read(String path) {
        try {
            return Files.readString(folder.resolve(path)).replace("\uFEFF", "").strip();
        } catch (IOException | InvalidPathException e) {
            throw new UnresolvedPlaceholderException(
                    "needs the file " + path + ", which cannot be read as UTF-8 text. Check its path (relative to "
                            + folder + ") and permissions.");
        }
    }
}
