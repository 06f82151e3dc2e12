package dev.keyway.config;

import dev.keyway.config.reference.Setting;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.reflect.ReflectionUtils;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Fills a record from one section of keyway.yaml, as settings.txt declares its keys. The component {@code keepAlive} gets
 * the key {@code keep_alive}. Where a record and the declarations disagree, it throws an {@link IllegalStateException},
 * whatever the section holds.
 */
final class SettingsBinder {
    private static final Pattern CAPITAL = Pattern.compile("[A-Z]");

    private final YamlSection section;
    private final String path;
    private final Map<String, Setting> declared;
    private final Map<String, Supplier<Optional<?>>> byHand = new HashMap<>();

    /** The path is that of the section in settings.txt, such as {@code limits} or {@code routes[]}. */
    SettingsBinder(YamlSection section, String path) {
        this(section, path, Setting.byKey());
    }

    SettingsBinder(YamlSection section, String path, Map<String, Setting> declared) {
        this.section = section;
        this.path = path;
        this.declared = declared;
    }

    /** For a section at the top of the file. */
    static SettingsBinder section(YamlSection top, String key) {
        return new SettingsBinder(top.section(key), key);
    }

    static String keyOf(RecordComponent component) {
        SettingKey other = component.getAnnotation(SettingKey.class);
        return other != null
                ? other.value()
                : CAPITAL.matcher(component.getName()).replaceAll("_$0").toLowerCase(Locale.ROOT);
    }

    /** Fills this component with hand-written code, which runs when the component's turn comes. */
    SettingsBinder with(String component, Supplier<?> value) {
        byHand.put(component, () -> Optional.of(value.get()));
        return this;
    }

    /** Leaves a component that is no setting null. */
    SettingsBinder without(String component) {
        byHand.put(component, Optional::empty);
        return this;
    }

    /** Reads the keys in the order of the components, which is the order in which faults list them. */
    <R extends Record> R bind(Class<R> type) {
        RecordComponent[] components = type.getRecordComponents();
        for (String name : byHand.keySet()) {
            if (Stream.of(components).noneMatch(component -> component.getName().equals(name))) {
                throw new IllegalStateException(type.getSimpleName() + " has no component " + name + ".");
            }
        }
        Object[] values = Stream.of(components)
                .map(component -> byHand.getOrDefault(component.getName(), () -> read(component))
                        .get()
                        .orElse(null))
                .toArray();
        try {
            return type.getDeclaredConstructor(
                            Stream.of(components).map(RecordComponent::getType).toArray(Class<?>[]::new))
                    .newInstance(values);
        } catch (ReflectiveOperationException | IllegalArgumentException e) {
            throw new IllegalStateException("The keys under " + path + " do not make a " + type.getSimpleName(), e);
        }
    }

    /** One key, or its default, for a reader that makes its record itself. */
    <T> T value(String key, Class<T> type) {
        SettingParser<T> parser = parser(key, type);
        return section.get(key, parser, parser.requireDefault());
    }

    /** One key if the section sets it. Its default is left to the caller. */
    <T> Optional<T> optional(String key, Class<T> type) {
        return section.optional(key, parser(key, type));
    }

    <T> SettingParser<T> parser(String key, Class<T> type) {
        return SettingParser.of(setting(key, "The code reads " + key), type);
    }

    private Optional<?> read(RecordComponent component) {
        String key = keyOf(component);
        Setting setting = setting(
                key, component.getDeclaringRecord().getSimpleName() + " has the component " + component.getName());
        if (setting.isRequired()) {
            throw new IllegalStateException(
                    setting.key() + " is required. Read it by hand, with a fault that says what to write.");
        }
        if (setting.type() == Setting.Type.LIST && setting.literal().isEmpty() && isTextList(component)) {
            return Optional.of(section.list(key, ValueParsers::text));
        }
        Class<?> type = ReflectionUtils.getWrapperType(component.getType());
        return setting.literal().isEmpty() && isNullable(component)
                ? optional(key, type)
                : Optional.of(value(key, type));
    }

    private Setting setting(String key, String use) {
        Setting setting = declared.get(path + "." + key);
        if (setting == null) {
            throw new IllegalStateException(
                    use + ", but settings.txt does not declare " + path + "." + key + ". Add its line there.");
        }
        return setting;
    }

    private static boolean isTextList(RecordComponent component) {
        return component.getType() == List.class
                && component.getGenericType() instanceof ParameterizedType list
                && list.getActualTypeArguments()[0].equals(String.class);
    }

    private static boolean isNullable(RecordComponent component) {
        return component.getAccessor().isAnnotationPresent(Nullable.class);
    }
}
