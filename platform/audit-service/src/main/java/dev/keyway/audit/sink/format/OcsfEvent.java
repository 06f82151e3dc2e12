package dev.keyway.audit.sink.format;

import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.util.List;

/** The attributes that Keyway fills, of the OCSF classes that it uses. Times and durations are in milliseconds. */
@Serdeable(naming = SnakeCaseStrategy.class)
record OcsfEvent(
        int categoryUid,
        String categoryName,
        int classUid,
        String className,
        int activityId,
        String activityName,
        long typeUid,
        long time,
        @Nullable Long duration,
        int severityId,
        int statusId,
        @Nullable String statusCode,
        @Nullable String statusDetail,
        String message,
        Metadata metadata,
        Actor actor,
        @Nullable Endpoint srcEndpoint,
        @Nullable User user,
        @Nullable Named service,
        @Nullable Api api,
        @Nullable List<Named> resources,
        @Nullable Named entity,
        EventData unmapped) {
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Metadata(String version, Product product, String uid, String correlationUid, String eventCode) {}

    @Serdeable(naming = SnakeCaseStrategy.class)
    record Product(String name, String vendorName) {}

    @Serdeable(naming = SnakeCaseStrategy.class)
    record Actor(User user, @Nullable String appUid) {}

    @Serdeable(naming = SnakeCaseStrategy.class)
    record User(String uid, @Nullable String emailAddr) {}

    @Serdeable
    record Endpoint(@Nullable String ip, @Nullable String name) {}

    /** A resource or a managed entity, or without a type a service. */
    @Serdeable
    record Named(String name, @Nullable String type) {}

    @Serdeable
    record Api(
            String operation,
            @Nullable Named service,
            Request request,
            @Nullable Response response) {}

    @Serdeable
    record Request(String uid) {}

    @Serdeable
    record Response(int code) {}
}
