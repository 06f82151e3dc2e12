package dev.keyway.admin.portal;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.audit.SinkStatus;
import dev.keyway.contracts.audit.SinksClient;
import dev.keyway.contracts.event.EventType;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.stream.Collectors;

/** The sinks, and how delivery to each is going. */
@Controller(PageContext.ADMIN + "/sinks")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
public class SinkPages {
    private final PortalRenderer portal;
    private final SinksClient sinks;

    SinkPages(PortalRenderer portal, SinksClient sinks) {
        this.portal = portal;
        this.sinks = sinks;
    }

    public static String types(SinkStatus sink) {
        List<String> types = sink.types();
        return types.isEmpty()
                ? "All events"
                : types.stream().map(type -> type.replace(EventType.PREFIX, "")).collect(Collectors.joining(", "));
    }

    @Get
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        return portal.page(request, "Sinks", "sinks", sinks.statuses());
    }
}
