package dev.keyway.audit.sink.format;

import dev.keyway.audit.query.NameSearch;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds people's addresses and clients' names in the history, since ids tell the readers of a chat nothing. */
@Singleton
final class ChatNames {
    private static final Logger LOG = LoggerFactory.getLogger(ChatNames.class);

    private final NameSearch history;

    ChatNames(NameSearch history) {
        this.history = history;
    }

    /** By id. While the database is down, messages go out with ids. */
    Map<String, String> of(List<SinkEvent> batch) {
        List<EventData> about = batch.stream().map(one -> one.event().data()).toList();
        Map<String, String> names = new HashMap<>();
        try {
            history.lastNamed(new AuditClient.Ids(
                            ids(about.stream().flatMap(data -> Stream.of(data.actor(), data.subject()))),
                            ids(about.stream().map(EventData::client))))
                    .forEach(event -> note(event, names));
        } catch (RuntimeException e) {
            LOG.debug("Names were not found: {}", ExceptionCauses.summary(e));
        }
        // The history may not have these yet.
        batch.forEach(one -> note(one.event(), names));
        return names;
    }

    private static List<String> ids(Stream<String> ids) {
        return ids.filter(Objects::nonNull).distinct().toList();
    }

    private static void note(CloudEvent event, Map<String, String> names) {
        EventData data = event.data();
        EventData.Identity identity = data.identity();
        if (data.subject() != null && identity != null) {
            Stream.of(identity.verifiedEmail(), identity.name(), identity.email())
                    .filter(Objects::nonNull)
                    .findFirst()
                    .ifPresent(name -> names.put(data.subject(), name));
        }
        boolean namesClient = Stream.of(EventType.CLIENT_REGISTERED, EventType.CLIENT_CHANGED, EventType.CLIENT_DELETED)
                .anyMatch(type -> type.type().equals(event.type()));
        if (namesClient && data.client() != null && data.detail() != null) {
            names.put(data.client(), data.detail());
        }
    }
}
