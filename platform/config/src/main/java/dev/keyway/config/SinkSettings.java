package dev.keyway.config;

import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.SecretHeader;
import dev.keyway.contracts.event.EventType;
import io.micronaut.core.annotation.Nullable;
import java.util.List;

/**
 * A receiver to which the audit service pushes events.
 *
 * @param url is a secret, because many webhooks have their token in it
 * @param types full event types; empty for all, also those that a newer service adds
 * @param backfill whether a new sink starts with the oldest event that Kafka has
 */
public record SinkSettings(
        String name,
        Secret url,
        Format format,
        List<String> types,
        List<SecretHeader> headers,
        @Nullable Secret secret,
        boolean backfill) {
    /** Marks a secret as a key in Base64, as Standard Webhooks writes it. */
    public static final String ENCODED_SECRET = "whsec_";

    public enum Format implements LowerCaseEnum {
        CLOUDEVENTS,
        OCSF,
        SPLUNK,
        SLACK
    }

    public boolean wants(String type) {
        return types.isEmpty() || types.contains(type);
    }

    /** Whether it wants any events from the calls' topic, or any from the other one. */
    public boolean reads(boolean callTopic) {
        return types.isEmpty() || types.stream().anyMatch(type -> EventType.isOnCallTopic(type) == callTopic);
    }
}
