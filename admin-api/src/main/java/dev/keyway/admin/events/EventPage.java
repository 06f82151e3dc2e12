package dev.keyway.admin.events;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.event.CloudEvent;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.util.List;

/** One page of events. The cursor is null on the last, and the names are empty unless they were asked for. */
@Serdeable(naming = SnakeCaseStrategy.class)
@JsonInclude(JsonInclude.Include.ALWAYS)
record EventPage(List<CloudEvent> items, @Nullable String nextCursor, Names names, List<String> warnings) {}
