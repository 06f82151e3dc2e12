package dev.keyway.admin.access;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.net.Urls;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.runtime.web.ErrorResponses;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.NoticePage;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.http.filter.ServerFilterPhase;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import java.util.Map;
import java.util.Set;

/**
 * Lets signed-in people onto their own page, auditors onto the admin pages, and admins use those pages' forms.
 * It reads every form itself, so that no page can forget the token against forgery.
 */
@ServerFilter({"/portal", "/portal/**"})
public final class PortalAuthFilter implements Ordered {
    private static final String FORM = "keyway.form";
    private static final Set<String> CHANGE_NOTHING = Set.of("/portal/admin/audit/verify", "/portal/admin/rules");

    /** A route's form has three for each renamed tool. */
    private static final int MOST_FIELDS = 2000;

    private final AdminAuthenticator authenticator;
    private final ErrorResponses errors;

    PortalAuthFilter(AdminAuthenticator authenticator, ErrorResponses errors) {
        this.authenticator = authenticator;
        this.errors = errors;
    }

    /** Of a POST that has been let in. */
    public static FormParameters form(HttpRequest<?> request) {
        return request.getAttribute(FORM).map(FormParameters.class::cast).orElseThrow();
    }

    @RequestFilter
    @ExecuteOn(TaskExecutors.BLOCKING)
    @Nullable
    HttpResponse<?> admit(HttpRequest<?> request) {
        String path = request.getPath();
        boolean reads = request.getMethod() == HttpMethod.GET || request.getMethod() == HttpMethod.HEAD;
        if (reads && path.startsWith("/portal/assets/")) {
            return null;
        }
        AdminCaller caller = authenticator.bySession(request).orElse(null);
        if (caller == null) {
            String back =
                    RequestReader.target(request).matches("[\\w/=&?%.*,:+-]+") ? RequestReader.target(request) : path;
            return reads && !request.getHeaders().contains("HX-Request")
                    ? PageRenderer.redirect(request, Urls.withQuery("/oauth/login", Map.of("return_to", back)))
                    : refuse(
                            request,
                            NoticePage.failure("You are signed out", "Your session has ended. Sign in again to go on.")
                                    .then("Sign in", path.startsWith("/portal/admin") ? "/portal/admin" : "/portal"));
        }
        boolean admins = path.startsWith("/portal/admin");
        if (admins && !caller.isAtLeast(AdminCaller.Role.AUDITOR)) {
            return refuse(request, notAnAdministrator(requireNonNull(caller.person())));
        }
        if (admins && !reads && !caller.isAtLeast(AdminCaller.Role.ADMIN) && !CHANGE_NOTHING.contains(path)) {
            return refuse(
                    request,
                    NoticePage.failure("Your access is read-only", "An auditor may read, and not change.")
                            .advising("Ask an administrator to do this."));
        }
        if (!reads) {
            FormParameters form = FormParameters.parse(RequestReader.body(request), MOST_FIELDS);
            if (!caller.hasSent(form.raw("csrf").orElse(""))) {
                return refuse(
                        request,
                        NoticePage.failure(
                                "This form is out of date",
                                "This form did not come from your Keyway session. Load its page again."));
            }
            request.setAttribute(FORM, form);
        }
        if (!admins) {
            request.setAttribute(InternalHeaders.OWN_BEHALF, "true");
        }
        caller.enter(request);
        return null;
    }

    private static NoticePage notAnAdministrator(Subject person) {
        return NoticePage.failure(
                        "You are not an administrator",
                        "These pages are for the groups listed in admin.groups and admin.auditor_groups, and you are in none of them.")
                .with("Signed in as", person.name())
                .with("Your groups", person.groups().isEmpty() ? "none" : String.join(", ", person.groups()))
                .advising(
                        "Ask to be added to one of those groups at your identity provider. Then sign out, and sign in again.")
                .then("See your own access", "/portal")
                .then("Sign out", "/oauth/logout");
    }

    private HttpResponse<?> refuse(HttpRequest<?> request, NoticePage page) {
        return errors.answer(request, RefusalException.of(HttpStatus.FORBIDDEN, page));
    }

    @Override
    public int getOrder() {
        return ServerFilterPhase.SECURITY.after();
    }
}
