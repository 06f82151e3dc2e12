package dev.keyway.contracts;

import java.util.Locale;

/** An enum constant that people write as a lower-case word, in keyway.yaml, the API and events. */
public interface LowerCaseEnum {
    String name();

    default String word() {
        return name().toLowerCase(Locale.ROOT);
    }
}
