package dev.keyway.admin.access;

import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.web.ErrorAnswers;
import dev.keyway.runtime.web.Refusal;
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

/** Lets admins into the admin API, and auditors into what changes nothing. */
@ServerFilter("/api/v1/admin/**")
final class ApiFilter implements Ordered {
    private static final String CSRF_HEADER = "X-Csrf-Token";

    private final Visitors visitors;
    private final ErrorAnswers errors;
    private final boolean hasKey;

    ApiFilter(Visitors visitors, ErrorAnswers errors, KeywayConfig config) {
        this.visitors = visitors;
        this.errors = errors;
        this.hasKey = config.admin().apiKey() != null;
    }

    @RequestFilter
    @ExecuteOn(TaskExecutors.BLOCKING)
    @Nullable
    HttpResponse<?> admit(HttpRequest<?> request) {
        Visitor visitor = request.getHeaders()
                .getAuthorization()
                .map(visitors::byKey)
                .orElseGet(() -> visitors.bySession(request))
                .orElse(null);
        if (visitor == null) {
            return refuse(
                    request,
                    HttpStatus.UNAUTHORIZED,
                    hasKey
                            ? "Send the value of admin.api_key as \"Authorization: Bearer <key>\"."
                            : "The admin API is closed. Set admin.api_key in keyway.yaml to open it.");
        }
        boolean reads = request.getMethod() == HttpMethod.GET || request.getMethod() == HttpMethod.HEAD;
        if (!visitor.isAtLeast(Visitor.Role.AUDITOR)) {
            return refuse(
                    request,
                    HttpStatus.FORBIDDEN,
                    "You are in none of the groups that admin.groups and admin.auditor_groups list.");
        }
        if (!visitor.isAtLeast(Visitor.Role.ADMIN)
                && !reads
                && !request.getPath().equals("/api/v1/admin/audit/verify")) {
            return refuse(request, HttpStatus.FORBIDDEN, "An auditor may read, and not change.");
        }
        if (!reads
                && !visitor.hasSent(request.getHeaders().findFirst(CSRF_HEADER).orElse(""))) {
            return refuse(
                    request,
                    HttpStatus.FORBIDDEN,
                    "With a browser's session, this needs the header " + CSRF_HEADER + ". Scripts use a key instead.");
        }
        visitor.enter(request);
        return null;
    }

    private HttpResponse<?> refuse(HttpRequest<?> request, HttpStatus status, String message) {
        return errors.answer(request, Refusal.of(status, message));
    }

    @Override
    public int getOrder() {
        return ServerFilterPhase.SECURITY.after();
    }
}
