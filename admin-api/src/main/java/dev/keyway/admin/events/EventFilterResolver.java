package dev.keyway.admin.events;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.client.exceptions.HttpClientException;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Lets the history's filters name a person by their email address or name, and says when a value names nothing. */
@Singleton
public final class EventFilterResolver {
    /** The filter has ids only. A warning says where a person is not certain to be the one who was meant. */
    public record Resolved(EventFilter filter, List<String> warnings) {}

    private static final List<String> AUTH_TYPES = Stream.of(EventType.values())
            .map(EventType::type)
            .filter(type -> !EventType.isOnCallTopic(type))
            .toList();

    private final SubjectDirectory subjects;
    private final AuthAdminClient authServer;
    private final CatalogEditor catalog;
    private final AuditClient audit;
    private final ToolPinStore pins;

    EventFilterResolver(
            SubjectDirectory subjects,
            AuthAdminClient authServer,
            CatalogEditor catalog,
            AuditClient audit,
            ToolPinStore pins) {
        this.pins = pins;
        this.subjects = subjects;
        this.authServer = authServer;
        this.catalog = catalog;
        this.audit = audit;
    }

    public Resolved resolve(EventFilter filter) {
        return resolve(filter, true);
    }

    /** For a stream, which has no place for a warning: what would get one is refused. */
    EventFilter resolveCertain(EventFilter filter) {
        return resolve(filter, false).filter();
    }

    private Resolved resolve(EventFilter filter, boolean canWarn) {
        List<EventFilter.Match> matches = new ArrayList<>();
        List<String> warnings = new ArrayList<>();
        for (EventFilter.Match match : filter.matches()) {
            boolean person = match.field() == EventField.SUBJECT
                    || (match.field() == EventField.ACTOR && match.value().matches("[^/]*@[^/]*"));
            if (!person) {
                matches.add(match);
                continue;
            }
            SubjectDirectory.Identified found = identify(match);
            matches.add(new EventFilter.Match(match.field(), found.id()));
            if (!found.certain()) {
                if (!canWarn) {
                    throw RefusalException.badRequest(about(match) + "is not clear. " + found.advice());
                }
                warnings.add(about(match) + "is taken to mean " + found.label() + ". " + found.basis().doubt);
            }
        }
        return new Resolved(new EventFilter(matches, filter.types(), filter.since(), filter.until()), warnings);
    }

    /** The warnings for a search that has found nothing. What is gone can still have events, so this is no reason to refuse a search. */
    public List<String> whyEmpty(Resolved resolved) {
        try {
            return Stream.concat(
                            resolved.warnings().stream(),
                            resolved.filter().matches().stream()
                                    .flatMap(match -> unknown(match).map(why -> about(match) + why).stream()))
                    .toList();
        } catch (HttpClientException away) {
            // The history can be searched while the auth-server is down.
            return resolved.warnings();
        }
    }

    private Optional<String> unknown(EventFilter.Match match) {
        String value = match.value();
        String quoted = '"' + SafeText.singleLine(value, 100) + '"';
        return switch (match.field()) {
            case SUBJECT ->
                Optional.of("names nobody: no subject has the id " + quoted + ", now or in the history.")
                        .filter(any -> authServer
                                        .describe(new AuthAdminClient.SubjectIds(List.of(value)))
                                        .isEmpty()
                                && !occurs(match));
            case ACTOR ->
                Optional.of("names nobody who has acted: " + quoted + ". It takes an id or an email address.")
                        .filter(any -> !occurs(match));
            case CLIENT -> unknownClient(value, quoted);
            case CONNECTION ->
                Optional.of("names no current connection: " + quoted + ".")
                        .filter(any -> catalog.read().connections().stream()
                                .noneMatch(one -> one.name().equals(value)));
            case ROUTE ->
                Optional.of("names no current route: " + quoted + ".")
                        .filter(any -> catalog.read().routes().stream()
                                .noneMatch(one -> one.slug().equals(value)));
            case RULE ->
                Optional.of("names no current rule: " + quoted + ".")
                        .filter(any -> catalog.read().rules().stream()
                                .noneMatch(one -> one.name().equals(value)));
            case TOOL ->
                Optional.of(
                        isPinned(value) || occurs(match, List.of())
                                ? "names a known tool, but nobody called " + quoted + " within the other filters."
                                : "names no known tool: " + quoted
                                        + ". It takes a tool's whole name, in its letter case.");
            case GRANT, REQUEST_ID, OUTCOME, RESULT, HANDSHAKE -> Optional.empty();
        };
    }

    private Optional<String> unknownClient(String value, String quoted) {
        if (!authServer
                .clientNames(new AuthAdminClient.ClientIds(List.of(value)))
                .isEmpty()) {
            return Optional.empty();
        }
        String similar = authServer.clients(new AuthAdminClient.Search("", "", "", "", value, "", 5)).items().stream()
                .map(client -> client.clientId() + " (" + client.clientName() + ")")
                .collect(Collectors.joining(", "));
        return Optional.of("takes an id, and no current client has the id " + quoted + "."
                + (similar.isEmpty() ? "" : " Try " + similar + "."));
    }

    private boolean isPinned(String tool) {
        return catalog.read().connections().stream().anyMatch(connection -> {
            ToolPinsClient.Pins known = pins.of(connection.name());
            return Stream.concat(known.approved().stream(), known.pending().stream())
                    .anyMatch(pin ->
                            tool.equals(pin.name()) || tool.equals(Route.qualify(connection.name(), pin.name())));
        });
    }

    /** Whether an auth event has it. Whoever has called has one too, and they are kept for longer. */
    private boolean occurs(EventFilter.Match match) {
        return occurs(match, AUTH_TYPES);
    }

    private boolean occurs(EventFilter.Match match, List<String> types) {
        return !audit.search(new EventQuery(new EventFilter(List.of(match), types, null, null), false, null, 1))
                .items()
                .isEmpty();
    }

    private SubjectDirectory.Identified identify(EventFilter.Match match) {
        try {
            return subjects.identify(match.value());
        } catch (RefusalException refusal) {
            throw RefusalException.badRequest(about(match)
                    + (refusal.status() == HttpStatus.NOT_FOUND ? "names nobody. " : "is not clear. ")
                    + refusal.getMessage());
        }
    }

    private static String about(EventFilter.Match match) {
        return "The filter " + match.field().word() + " ";
    }
}
