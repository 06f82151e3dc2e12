package dev.keyway.contracts.event;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.UUID;

/** What set a change off. The origin is the one of Keyway's that the request was made to.
 * The admin is who made it through the admin API or the portal. */
@Serdeable
public record EventCause(
        Trigger trigger,
        String requestId,
        @Nullable String sourceAddress,
        @Nullable String origin,
        @Nullable String admin,
        @Nullable String traceparent) {
    public static EventCause background() {
        return new EventCause(Trigger.BACKGROUND, UUID.randomUUID().toString(), null, null, null, null);
    }

    public EventCause withTrigger(Trigger other) {
        return new EventCause(other, requestId, sourceAddress, origin, admin, traceparent);
    }

    /** As part of another span. */
    public EventCause within(@Nullable String span) {
        return new EventCause(trigger, requestId, sourceAddress, origin, admin, span);
    }

    /** Who acts, where no other person or client does. */
    public String actor() {
        return requireNonNullElse(admin, EventData.KEYWAY);
    }

    @Serdeable
    public enum Trigger implements LowerCaseEnum {
        REQUEST,
        BACKGROUND,
        ADMIN,
        PROVIDER
    }
}
