package dev.keyway.admin.portal;

import dev.keyway.admin.events.Filters;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.Verdict;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Refusal;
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
@Controller(Frame.ADMIN + "/audit")
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class AuditPages {
    private static final int PAGE = 50;

    /** The fault is what is wrong with a filter; else empty. */
    public record Found(
            Map<String, String> filters, String fault, Listing<CloudEvent> events, Optional<Verdict> verdict) {
        /** With the filters, and one more parameter. */
        public String link(String path, String name, String value) {
            return Frame.link(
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

    private final Portal portal;
    private final AuditClient audit;

    private final AuthAdminClient authServer;

    AuditPages(Portal portal, AuditClient audit, AuthAdminClient authServer) {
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

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, Optional<Verdict> verdict) {
        Parameters query = Parameters.ofQuery(request);
        Map<String, String> filters = new LinkedHashMap<>();
        Filters.NAMES.forEach(name -> filters.put(name, query.optional(name).orElse("")));
        Listing<CloudEvent> none = new Listing<>(List.of(), null);
        try {
            String person = filters.getOrDefault("subject", "");
            if (!person.isEmpty() && !person.startsWith("sub_")) {
                return Portal.goTo(
                        request,
                        new Found(filters, "", none, verdict).link(Frame.ADMIN + "/audit", "subject", idOf(person)));
            }
            EventQuery search = new EventQuery(
                    Filters.read(query), false, Filters.cursor(query).orElse(null), PAGE);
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
        } catch (Refusal wrong) {
            return portal.page(request, "Audit", "audit", new Found(filters, wrong.getMessage(), none, verdict))
                    .status(wrong.status());
        }
    }

    private String idOf(String person) {
        List<AuthAdminClient.ShownSubject> found = authServer
                .subjects(new AuthAdminClient.Search("", "", "", "", person, "", 2))
                .items();
        if (found.size() != 1) {
            throw Refusal.badRequest(
                    "The filter subject takes an id that begins with sub_, or a name or address that one person has. For someone who was offboarded, the events of the type login.succeeded show the address beside the id.");
        }
        return found.get(0).id();
    }
}
