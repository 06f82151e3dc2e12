package dev.keyway.admin.portal;

import dev.keyway.admin.events.EventFilterParser;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.VerificationResult;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Searching and verifying the history. */
@Controller(PageContext.ADMIN + "/audit")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class AuditPages {
    private static final int PAGE = 50;

    /** The fault is what is wrong with a filter; else empty. */
    public record Found(
            Map<String, String> filters,
            String fault,
            CursorPage<CloudEvent> events,
            Optional<VerificationResult> verdict) {
        /** With the filters, and one more parameter. */
        public String link(String path, String name, String value) {
            return PageContext.link(
                    path,
                    Stream.concat(
                                    filters.entrySet().stream()
                                            .flatMap(filter -> Stream.of(filter.getKey(), filter.getValue())),
                                    Stream.of(name, value))
                            .toArray(String[]::new));
        }

        public boolean isWrong(String filter) {
            return fault.startsWith("The filter " + filter + " ");
        }

        public List<String> types() {
            return Stream.of(EventType.values())
                    .map(type -> type.type().replace(EventType.PREFIX, ""))
                    .flatMap(type -> Stream.of(type.replaceFirst("\\..*", ".*"), type))
                    .distinct()
                    .toList();
        }
    }

    private final PortalRenderer portal;
    private final AuditClient audit;

    private final AuthAdminClient authServer;

    AuditPages(PortalRenderer portal, AuditClient audit, AuthAdminClient authServer) {
        this.authServer = authServer;
        this.portal = portal;
        this.audit = audit;
    }

    @Get
    HttpResponse<byte[]> search(HttpRequest<?> request) {
        return page(request, Optional.empty());
    }

    @Post("/verify")
    HttpResponse<byte[]> verify(HttpRequest<?> request) {
        return portal.attempt(
                request, () -> page(request, Optional.of(audit.verify())), () -> page(request, Optional.empty()));
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, Optional<VerificationResult> verdict) {
        FormParameters query = FormParameters.ofQuery(request);
        Map<String, String> filters = new LinkedHashMap<>();
        EventFilterParser.NAMES.forEach(
                name -> filters.put(name, query.optional(name).orElse("")));
        CursorPage<CloudEvent> none = new CursorPage<>(List.of(), null);
        try {
            String person = filters.getOrDefault("subject", "");
            if (!person.isEmpty() && !person.startsWith("sub_")) {
                return PortalRenderer.goTo(
                        request,
                        new Found(filters, "", none, verdict)
                                .link(PageContext.ADMIN + "/audit", "subject", idOf(person)));
            }
            EventQuery search = new EventQuery(
                    EventFilterParser.read(query),
                    false,
                    EventFilterParser.cursor(query).orElse(null),
                    PAGE);
            return portal.page(
                    request,
                    "Audit",
                    "audit",
                    new Found(
                            filters,
                            "",
                            portal.ifAvailable(request, () -> audit.search(search))
                                    .orElse(none),
                            verdict));
        } catch (RefusalException wrong) {
            return portal.page(request, "Audit", "audit", new Found(filters, wrong.getMessage(), none, verdict))
                    .status(wrong.status());
        }
    }

    private String idOf(String person) {
        List<AuthAdminClient.ShownSubject> found = authServer
                .subjects(new AuthAdminClient.Search("", "", "", "", person, "", 2))
                .items();
        if (found.size() != 1) {
            throw RefusalException.badRequest(
                    "The filter subject takes an id that begins with sub_, or a name or address that one person has. For someone who was offboarded, the events of the type login.succeeded show the address beside the id.");
        }
        return found.get(0).id();
    }
}
