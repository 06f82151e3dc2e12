package dev.keyway.common;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Looks through the wrappers that frameworks put around an exception. */
public final class ExceptionCauses {
    private ExceptionCauses() {}

    public static <T extends Throwable> Optional<T> find(Throwable thrown, Class<T> type) {
        return chain(thrown).filter(type::isInstance).map(type::cast).findFirst();
    }

    public static Throwable root(Throwable thrown) {
        return chain(thrown).reduce((outer, inner) -> inner).orElse(thrown);
    }

    /** The innermost exception in one line. */
    public static String summary(Throwable thrown) {
        Throwable root = root(thrown);
        String message = root.getMessage();
        return message == null || message.isBlank()
                ? root.getClass().getSimpleName()
                : SafeText.singleLine(message, 300);
    }

    private static Stream<Throwable> chain(Throwable thrown) {
        return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause).limit(32);
    }
}
