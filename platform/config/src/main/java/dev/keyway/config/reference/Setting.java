package dev.keyway.config.reference;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * One key of keyway.yaml.
 *
 * @param words those that it takes, if its type is {@link Type#WORD}
 * @param fallback its default: a value in backticks, {@code required}, or words; empty if it has none
 * @param appliesTo the mode or grant under which alone it means something, with {@code oauth} for both OAuth modes; else empty
 */
public record Setting(
        String group, String key, Type type, List<String> words, String fallback, String appliesTo, String meaning) {
    public enum Type {
        TEXT,
        URL,
        DURATION,
        SIZE,
        NUMBER,
        FLAG,
        TEXT_OR_FLAG,
        WORD,
        LIST,
        MAP,
        SECRET,
        SECRET_TEXT,
        SECRET_MAP
    }

    private static final List<Setting> ALL = read();

    public static List<Setting> all() {
        return ALL;
    }

    /** Those of one entry of a list such as {@code connections}, with their keys from there. */
    public static List<Setting> ofEntry(String list) {
        String prefix = list + "[].";
        return ALL.stream()
                .filter(setting -> setting.key.startsWith(prefix))
                .map(setting -> setting.as(setting.key.substring(prefix.length())))
                .toList();
    }

    public boolean isSecret() {
        return type == Type.SECRET || type == Type.SECRET_TEXT || type == Type.SECRET_MAP;
    }

    public boolean isRequired() {
        return fallback.equals("required");
    }

    /** The default, if it can be written as a value. */
    public Optional<String> literal() {
        return Optional.of(fallback).filter(text -> text.startsWith("`")).map(text -> text.replace("`", ""));
    }

    public Setting choosingFrom(List<String> choices) {
        return new Setting(group, key, Type.WORD, choices, fallback, appliesTo, meaning);
    }

    Setting as(String otherKey) {
        return new Setting(group, otherKey, type, words, fallback, appliesTo, meaning);
    }

    private static List<Setting> read() {
        try (InputStream table = Setting.class.getResourceAsStream("/keyway/settings.txt")) {
            List<Setting> all = new ArrayList<>();
            String group = "";
            for (String line : new String(table.readAllBytes(), UTF_8)
                    .lines()
                    .filter(one -> !one.isEmpty() && !one.startsWith("//"))
                    .toList()) {
                if (line.startsWith("# ")) {
                    group = line.substring(2);
                    continue;
                }
                String[] cells = line.split(" *\\| *", -1);
                List<String> words = cells[1].contains(",") ? List.of(cells[1].split(",", -1)) : List.of();
                Type type = words.isEmpty()
                        ? Type.valueOf(cells[1].toUpperCase(Locale.ROOT).replace('-', '_'))
                        : Type.WORD;
                all.add(new Setting(group, cells[0], type, words, cells[2], cells[3], cells[4]));
            }
            return List.copyOf(all);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
