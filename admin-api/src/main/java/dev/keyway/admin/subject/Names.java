package dev.keyway.admin.subject;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.Map;
import java.util.Optional;

/** What subjects and clients are called, by their ids. People and clients choose their own names, so only an id tells them apart. */
@Serdeable
public record Names(Map<String, Name> subjects, Map<String, Name> clients) {
    public static final Names NONE = new Names(Map.of(), Map.of());

    /**
     * What one of them is called.
     *
     * @param email null unless the IdP has verified it
     * @param removed whether they were offboarded or deleted, so that the name is from the history
     */
    @Serdeable
    public record Name(String name, @Nullable String email, boolean removed) {}

    public Optional<Name> subject(@Nullable String id) {
        return Optional.ofNullable(id).map(subjects::get);
    }

    public Optional<Name> client(@Nullable String id) {
        return Optional.ofNullable(id).map(clients::get);
    }

    /** Empty for Keyway's own actors. */
    public Optional<Name> actor(String id) {
        return subject(id).or(() -> client(id));
    }

    public String subjectOrId(String id) {
        return subject(id).map(Name::name).orElse(id);
    }

    public String clientOrId(String id) {
        return client(id).map(Name::name).orElse(id);
    }
}
