package dev.keyway.admin.suspension;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.ClientEditor;
import dev.keyway.admin.catalog.RouteEditor;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.database.suspension.SuspensionStore;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The suspensions of all four kinds. Those of subjects and clients are kept by the auth-server. */
@Singleton
public class Suspensions {
    private static final int LONGEST_REASON = 500;

    private final SuspensionStore store;
    private final AuthAdminClient authServer;
    private final AuditClient audit;
    private final CatalogEditor catalog;
    private final ClientEditor clients;
    private final RouteEditor routes;
    private final Outbox outbox;
    private final SubjectDirectory subjects;

    Suspensions(
            SuspensionStore store,
            AuthAdminClient authServer,
            AuditClient audit,
            CatalogEditor catalog,
            ClientEditor clients,
            RouteEditor routes,
            Outbox outbox,
            SubjectDirectory subjects) {
        this.subjects = subjects;
        this.store = store;
        this.authServer = authServer;
        this.audit = audit;
        this.catalog = catalog;
        this.clients = clients;
        this.routes = routes;
        this.outbox = outbox;
    }

    public List<Suspension> all() {
        return Stream.concat(authServer.suspensions().stream(), store.all().stream())
                .toList();
    }

    public Optional<Suspension> find(Suspension.Kind kind, String id) {
        return (isInCatalog(kind) ? store.all() : authServer.suspensions())
                .stream()
                        .filter(one -> one.kind() == kind && one.id().equals(id))
                        .findFirst();
    }

    /** A subject may be named by their verified email address. */
    public Suspension suspend(Suspension.Kind kind, String name, Optional<String> reason, EventCause cause) {
        String id = idOf(kind, name);
        if (reason.filter(text -> text.length() > LONGEST_REASON).isPresent()) {
            throw RefusalException.badRequest("The reason may have " + LONGEST_REASON + " characters at most.");
        }
        if (kind == Suspension.Kind.SUBJECT && id.equals(cause.actor())) {
            throw RefusalException.conflict(
                    "You cannot suspend yourself, since you could not lift it. Ask another administrator.");
        }
        if (find(kind, id).isEmpty()) {
            requireKnown(kind, id);
        }
        Suspension.Order order = new Suspension.Order(
                kind,
                id,
                reason.map(text -> SafeText.singleLine(text, LONGEST_REASON))
                        .filter(text -> !text.isEmpty())
                        .orElse(null));
        return isInCatalog(kind) ? suspendInCatalog(order, cause) : authServer.suspend(order);
    }

    /** Lifting none is no error, unless the name is unknown: a misspelt one must not look like a success. */
    public void lift(Suspension.Kind kind, String name, EventCause cause) {
        String id = idOf(kind, name);
        Suspension.Order order = new Suspension.Order(kind, id, null);
        if (find(kind, id).isEmpty()) {
            requireKnown(kind, id);
        } else if (isInCatalog(kind)) {
            liftInCatalog(order, cause);
        } else {
            authServer.unsuspend(order);
        }
    }

    @Transactional
    Suspension suspendInCatalog(Suspension.Order order, EventCause cause) {
        outbox.invalidate(CacheInvalidation.Kind.CATALOG, List.of());
        return store.suspend(order, cause);
    }

    @Transactional
    void liftInCatalog(Suspension.Order order, EventCause cause) {
        outbox.invalidate(CacheInvalidation.Kind.CATALOG, List.of());
        store.lift(order, cause);
    }

    private String idOf(Suspension.Kind kind, String name) {
        return kind == Suspension.Kind.SUBJECT ? subjects.idToActOn(name) : name;
    }

    private void requireKnown(Suspension.Kind kind, String id) {
        var unused = switch (kind) {
            case SUBJECT -> knownSubject(id);
            case CLIENT -> clients.read(id).name();
            case CONNECTION -> catalog.connection(id).name();
            case ROUTE -> routes.read(id).name();
        };
    }

    /** Someone who was offboarded is only in the history, and can still be kept from signing in again. */
    private String knownSubject(String id) {
        EventQuery lastEvent = new EventQuery(
                new EventFilter(List.of(new EventFilter.Match(EventField.SUBJECT, id)), List.of(), null, null),
                false,
                null,
                1);
        if (authServer
                        .subjects(AuthAdminClient.Search.all(1).ofSubject(id))
                        .items()
                        .isEmpty()
                && audit.search(lastEvent).items().isEmpty()) {
            throw RefusalException.notFound(
                    "Keyway has no subject with that id, now or in its history. GET subjects lists them.");
        }
        return id;
    }

    private static boolean isInCatalog(Suspension.Kind kind) {
        return kind == Suspension.Kind.CONNECTION || kind == Suspension.Kind.ROUTE;
    }
}
