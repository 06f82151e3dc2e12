package dev.keyway.admin.events;

import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import java.util.List;

/** Lets the history's filter {@code subject} name a person by their email address. */
@Singleton
final class SubjectFilter {
    private final AuthAdminClient authServer;

    SubjectFilter(AuthAdminClient authServer) {
        this.authServer = authServer;
    }

    EventFilter resolve(EventFilter filter) {
        return new EventFilter(
                filter.matches().stream()
                        .map(match -> match.field() == EventField.SUBJECT
                                        && match.value().contains("@")
                                ? new EventFilter.Match(
                                        match.field(), idOf(match.value().strip()))
                                : match)
                        .toList(),
                filter.types(),
                filter.since(),
                filter.until());
    }

    private String idOf(String email) {
        List<String> ids = authServer.subjects(AuthAdminClient.Search.all(10).ofEmail(email)).items().stream()
                .map(AuthAdminClient.ShownSubject::id)
                .toList();
        if (ids.size() != 1) {
            throw RefusalException.badRequest(
                    ids.isEmpty()
                            ? "The filter subject names nobody who has signed in. For someone who was offboarded, the events of the type login.succeeded show the address beside the id."
                            : "The filter subject is the address of several people. Use one of their ids: "
                                    + String.join(", ", ids) + ".");
        }
        return ids.get(0);
    }
}
