package dev.keyway.config;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.JsonFields;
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
public final class ProviderPresets {
    private static final ProviderPresets BUILT_IN = readBuiltIn();

    private final Map<String, JsonFields> byName;

    private ProviderPresets(Map<String, JsonFields> byName) {
        this.byName = byName;
    }

    static ProviderPresets builtIn() {
        return BUILT_IN;
    }

    /** An operator's presets; one with the name of a built-in one replaces it. */
    static ProviderPresets extendedBy(Path folder, String path) {
        try {
            Path file = folder.resolve(path);
            Map<String, JsonFields> all = new TreeMap<>(BUILT_IN.byName);
            all.putAll(read(file.toString(), Files.readAllBytes(file)));
            return new ProviderPresets(all);
        } catch (IOException | InvalidPathException e) {
            throw new InvalidValueException(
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

    JsonFields get(String name) {
        return requireNonNull(byName.get(name));
    }

    private static ProviderPresets readBuiltIn() {
        try (InputStream yaml = ProviderPresets.class.getResourceAsStream("/keyway/presets.yaml")) {
            return new ProviderPresets(read("presets.yaml", yaml.readAllBytes()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Map<String, JsonFields> read(String file, byte[] yaml) {
        return YamlDocument.read(file, yaml, UnaryOperator.identity(), top -> {
            Map<String, JsonFields> presets = new TreeMap<>();
            for (String name : top.keys()) {
                YamlSection preset = top.section(name);
                OAuthSettingsReader.check(preset);
                presets.put(name, new JsonFields(preset.written()));
            }
            return presets;
        });
    }
}
