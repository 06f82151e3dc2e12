package dev.keyway.admin.access;

import dev.keyway.config.KeywayConfig;
import dev.keyway.runtime.web.ErrorResponses;
import dev.keyway.runtime.web.RefusalException;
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
import java.util.Set;

/** Lets admins into the admin API, and auditors into what changes nothing. */
@ServerFilter("/api/v1/admin/**")
final class AdminApiAuthFilter implements Ordered {
    private static final String CSRF_HEADER = "X-Csrf-Token";
    private static final Set<String> CHANGE_NOTHING =
            Set.of("/api/v1/admin/audit/verify", "/api/v1/admin/rules/test", "/api/v1/admin/policy/replay");

    private final AdminAuthenticator authenticator;
    private final ErrorResponses errors;
    private final boolean hasKey;

    AdminApiAuthFilter(AdminAuthenticator authenticator, ErrorResponses errors, KeywayConfig config) {
        this.authenticator = authenticator;
        this.errors = errors;
        this.hasKey = config.admin().apiKey() != null;
    }

    @RequestFilter
    @ExecuteOn(TaskExecutors.BLOCKING)
    @Nullable
    HttpResponse<?> admit(HttpRequest<?> request) {
        AdminCaller caller = request.getHeaders()
                .getAuthorization()
                .map(authenticator::byKey)
                .orElseGet(() -> authenticator.bySession(request))
                .orElse(null);
        if (caller == null) {
            return refuse(
                    request,
                    HttpStatus.UNAUTHORIZED,
                    hasKey
                            ? "Send the value of admin.api_key as \"Authorization: Bearer <key>\"."
                            : "The admin API is closed. Set admin.api_key in keyway.yaml to open it.");
        }
        boolean reads = request.getMethod() == HttpMethod.GET || request.getMethod() == HttpMethod.HEAD;
        if (!caller.isAtLeast(AdminCaller.Role.AUDITOR)) {
            return refuse(
                    request,
                    HttpStatus.FORBIDDEN,
                    "You are in none of the groups that admin.groups and admin.auditor_groups list.");
        }
        if (!caller.isAtLeast(AdminCaller.Role.ADMIN) && !reads && !CHANGE_NOTHING.contains(request.getPath())) {
            return refuse(request, HttpStatus.FORBIDDEN, "An auditor may read, and not change.");
        }
        if (!reads
                && !caller.hasSent(request.getHeaders().findFirst(CSRF_HEADER).orElse(""))) {
            return refuse(
                    request,
                    HttpStatus.FORBIDDEN,
                    "With a browser's session, this needs the header " + CSRF_HEADER + ". Scripts use a key instead.");
        }
        caller.enter(request);
        return null;
    }

    private HttpResponse<?> refuse(HttpRequest<?> request, HttpStatus status, String message) {
        return errors.answer(request, RefusalException.of(status, message));
    }

    @Override
    public int getOrder() {
        return ServerFilterPhase.SECURITY.after();
    }
}
