package dev.keyway.admin.portal;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.runtime.web.FormParameters;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Everyone's inbox of calls that wait for approval. The auth-server has the page on which one is decided. */
@Controller("/portal/approvals")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
public class ApprovalPages {
    private static final int PAGE = 50;

    public record Inbox(CursorPage<AuthAdminClient.ShownApproval> toDecide, List<AuthAdminClient.ShownApproval> own) {}

    private final PortalRenderer portal;
    private final AuthAdminClient authServer;

    ApprovalPages(PortalRenderer portal, AuthAdminClient authServer) {
        this.portal = portal;
        this.authServer = authServer;
    }

    @Get
    HttpResponse<byte[]> inbox(HttpRequest<?> request) {
        String person = AdminCaller.of(request).actor();
        String after = FormParameters.ofQuery(request).optional("cursor").orElse("");
        return portal.page(
                request,
                "Your approvals",
                "approvals",
                new Inbox(
                        authServer.approvals(new AuthAdminClient.ApprovalSearch("", person, "waiting", after, PAGE)),
                        authServer
                                .approvals(new AuthAdminClient.ApprovalSearch(person, "", "", "", PAGE))
                                .items()));
    }
}
