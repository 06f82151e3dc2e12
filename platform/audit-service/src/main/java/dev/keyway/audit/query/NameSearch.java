package dev.keyway.audit.query;

import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.stream.Stream;

/** Finds what subjects and clients were called. Once they are deleted, only the history knows. */
@Singleton
public class NameSearch {
    private final SqlRunner sql;
    private final DailyPartitions partitions;
    private final JsonCodec json;

    NameSearch(SqlRunner sql, DailyPartitions partitions, JsonCodec json) {
        this.sql = sql;
        this.partitions = partitions;
        this.json = json;
    }

    @Transactional
    public List<CloudEvent> lastNamed(AuditClient.Ids ids) {
        QueryDeadline deadline = new QueryDeadline(sql);
        SelectBuilder subjects =
                ofSubjects().and("subject = ANY (?)", (Object) ids.subjects().toArray(String[]::new));
        SelectBuilder clients = having(
                        "detail",
                        EventField.CLIENT,
                        EventType.CLIENT_REGISTERED,
                        EventType.CLIENT_CHANGED,
                        EventType.CLIENT_DELETED)
                .and("client = ANY (?)", (Object) ids.clients().toArray(String[]::new));
        return Stream.concat(
                        latest(deadline, subjects, EventField.SUBJECT), latest(deadline, clients, EventField.CLIENT))
                .toList();
    }

    @Transactional
    public List<CloudEvent> identities(String nameOrEmail) {
        SelectBuilder select = ofSubjects().and("strpos(lower(event), lower(?)) > 0", json.text(nameOrEmail));
        return latest(new QueryDeadline(sql), select, EventField.SUBJECT)
                .filter(event -> {
                    EventData.Identity identity = event.data().identity();
                    return identity != null
                            && (nameOrEmail.equalsIgnoreCase(identity.email())
                                    || nameOrEmail.equalsIgnoreCase(identity.name()));
                })
                .toList();
    }

    private SelectBuilder ofSubjects() {
        return having("identity", EventField.SUBJECT, EventType.LOGIN_SUCCEEDED, EventType.SUBJECT_REMOVED);
    }

    private SelectBuilder having(String member, EventField owner, EventType... types) {
        return SelectBuilder.from(EventTable.AUTH_EVENT, "DISTINCT ON (" + owner.word() + ") event")
                .and(
                        "time >= ? AND type = ANY (?) AND strpos(event, ?) > 0",
                        DailyPartitions.start(partitions.oldestKept(EventTable.AUTH_EVENT)),
                        Stream.of(types).map(EventType::type).toArray(String[]::new),
                        '"' + member + "\":");
    }

    private Stream<CloudEvent> latest(QueryDeadline deadline, SelectBuilder select, EventField owner) {
        return deadline.query(select.by(owner.word() + ", time DESC"), row -> row.getString("event")).stream()
                .flatMap(text -> json.tryRead(text, CloudEvent.class).stream());
    }
}
