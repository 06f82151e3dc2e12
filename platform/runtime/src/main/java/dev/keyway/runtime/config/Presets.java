package dev.keyway.runtime.config;

import static java.util.Objects.requireNonNull;

import dev.keyway.runtime.web.Fields;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/** What is known of each provider: values for the keys under {@code auth}. The built-in ones are in keyway/presets.yaml. */
public final class Presets {
    private static final Presets BUILT_IN = readBuiltIn();

    private final Map<String, Fields> byName;

    private Presets(Map<String, Fields> byName) {
        this.byName = byName;
    }

    static Presets builtIn() {
        return BUILT_IN;
    }

    /** An operator's presets; one with the name of a built-in one replaces it. */
    static Presets extendedBy(Path folder, String path) {
        try {
            Path file = folder.resolve(path);
            Map<String, Fields> all = new TreeMap<>(BUILT_IN.byName);
            all.putAll(read(file.toString(), Files.readAllBytes(file)));
            return new Presets(all);
        } catch (IOException | InvalidPathException e) {
            throw new BadValue(
                    "names a file that cannot be read. Check its path (relative to " + folder + ") and permissions.");
        }
    }

    public List<String> names() {
        return List.copyOf(byName.keySet());
    }

    /** The preset whose provider this is. */
    public Optional<String> withIssuer(@Nullable String issuer) {
        return Optional.ofNullable(issuer)
                .flatMap(given -> byName.entrySet().stream()
                        .filter(preset ->
                                preset.getValue().text("issuer").equals(Optional.of(given.replaceFirst("/$", ""))))
                        .map(Map.Entry::getKey)
                        .findFirst());
    }

    Fields get(String name) {
        return requireNonNull(byName.get(name));
    }

    private static Presets readBuiltIn() {
        try (InputStream yaml = Presets.class.getResourceAsStream("/keyway/presets.yaml")) {
            return new Presets(read("presets.yaml", yaml.readAllBytes()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Map<String, Fields> read(String file, byte[] yaml) {
        return Document.read(file, yaml, UnaryOperator.identity(), top -> {
            Map<String, Fields> presets = new TreeMap<>();
            for (String name : top.keys()) {
                Section preset = top.section(name);
                OAuthSection.check(preset);
                presets.put(name, new Fields(preset.written()));
            }
            return presets;
        });
    }
}
