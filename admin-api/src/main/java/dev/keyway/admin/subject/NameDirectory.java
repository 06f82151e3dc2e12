package dev.keyway.admin.subject;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.admin.api.OlderServiceException;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import jakarta.inject.Singleton;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Looks up names: at the auth-server, and in the history for those who are gone. */
@Singleton
public final class NameDirectory {
    private final AuthAdminClient authServer;
    private final AuditClient audit;

    NameDirectory(AuthAdminClient authServer, AuditClient audit) {
        this.authServer = authServer;
        this.audit = audit;
    }

    /** Of everyone whom these events mention. A client acts only in events that are about it. */
    public Names in(List<CloudEvent> events) {
        Set<String> subjects = new HashSet<>();
        Set<String> clients = new HashSet<>();
        for (CloudEvent event : events) {
            EventData data = event.data();
            Optional.ofNullable(data.subject()).ifPresent(subjects::add);
            Optional.ofNullable(data.actor()).filter(SubjectDirectory::isId).ifPresent(subjects::add);
            Optional.ofNullable(data.client()).ifPresent(clients::add);
        }
        return of(subjects, clients);
    }

    /** During an upgrade, it lacks the names that an older service cannot tell. */
    public Names of(Collection<String> subjectIds, Collection<String> clientIds) {
        Names names = new Names(new HashMap<>(), new HashMap<>());
        try {
            lookUp(subjectIds, clientIds, names.subjects(), names.clients());
            return names;
        } catch (OlderServiceException older) {
            return names;
        }
    }

    private void lookUp(
            Collection<String> subjectIds,
            Collection<String> clientIds,
            Map<String, Names.Name> subjects,
            Map<String, Names.Name> clients) {
        if (!subjectIds.isEmpty()) {
            authServer
                    .describe(new AuthAdminClient.SubjectIds(List.copyOf(subjectIds)))
                    .forEach(one -> subjects.put(
                            one.id(),
                            new Names.Name(
                                    orId(one.name(), one.id()), one.facts().email(), false)));
        }
        if (!clientIds.isEmpty()) {
            authServer
                    .clientNames(new AuthAdminClient.ClientIds(List.copyOf(clientIds)))
                    .forEach(one -> clients.put(one.id(), new Names.Name(orId(one.name(), one.id()), null, false)));
        }
        AuditClient.Ids gone = new AuditClient.Ids(missing(subjectIds, subjects), missing(clientIds, clients));
        if (!gone.subjects().isEmpty() || !gone.clients().isEmpty()) {
            for (CloudEvent event : audit.lastNamed(gone)) {
                EventData data = event.data();
                if (data.subject() != null && data.identity() != null) {
                    subjects.put(data.subject(), removed(data.identity()));
                } else if (data.client() != null && data.detail() != null) {
                    clients.put(data.client(), new Names.Name(orId(data.detail(), data.client()), null, true));
                }
            }
        }
    }

    static Names.Name removed(EventData.Identity identity) {
        return new Names.Name(
                requireNonNullElse(identity.name(), requireNonNullElse(identity.email(), identity.sub())),
                identity.verifiedEmail(),
                true);
    }

    private static String orId(String name, String id) {
        return name.isBlank() ? id : name;
    }

    private static List<String> missing(Collection<String> ids, Map<String, Names.Name> found) {
        return ids.stream().filter(id -> !found.containsKey(id)).toList();
    }
}
