package dev.keyway.config;

import dev.keyway.contracts.LowerCaseEnum;
import java.util.Optional;
import java.util.stream.Stream;

/** The lists of keyway.yaml that the admin API keeps too. The word is the list's key. */
public enum CatalogSection implements LowerCaseEnum {
    CONNECTIONS("name"),
    ROUTES("slug"),
    PERSONAS("name"),
    RULES("name"),
    CLIENTS("client_id");

    private final String nameKey;

    CatalogSection(String nameKey) {
        this.nameKey = nameKey;
    }

    static Optional<CatalogSection> named(String key) {
        return Stream.of(values()).filter(section -> section.word().equals(key)).findFirst();
    }

    /** The key that names an entry. */
    public String nameKey() {
        return nameKey;
    }

    /** What one entry is called. */
    public String kind() {
        return word().substring(0, word().length() - 1);
    }

    /** Whether access widens when an entry is lost. */
    boolean restricts() {
        return this == PERSONAS || this == RULES;
    }
}
