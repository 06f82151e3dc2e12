package dev.keyway.admin.suspension;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.common.JsonFields;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Suspension;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Put;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import java.util.Optional;
import java.util.function.Function;

/** Suspensions in the admin API. They work on entries from keyway.yaml too. */
@Controller("/api/v1/admin")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class SuspensionsController {
    private static final String REASON = "reason";

    private final Suspensions suspensions;
    private final JsonCodec json;

    SuspensionsController(Suspensions suspensions, JsonCodec json) {
        this.suspensions = suspensions;
        this.json = json;
    }

    @Get("/suspensions")
    @ApiOperation(
            value = "Lists everything that is suspended.",
            query = {"cursor", "limit"})
    CursorPage<Suspension> list(HttpRequest<?> request) {
        return ApiRequests.page(
                request, suspensions.all(), one -> one.kind().word() + "." + one.id(), Function.identity());
    }

    @Put("/subjects/{id}/suspension")
    @ApiOperation(
            value = "Suspends a person or machine client, by id or verified email address.",
            optionalText = REASON)
    Suspension suspendSubject(HttpRequest<?> request, @PathVariable String id) {
        return suspend(request, Suspension.Kind.SUBJECT, id);
    }

    @Delete("/subjects/{id}/suspension")
    @ApiOperation("Lifts the suspension of a subject.")
    HttpResponse<?> liftSubject(HttpRequest<?> request, @PathVariable String id) {
        return lift(request, Suspension.Kind.SUBJECT, id);
    }

    @Put("/clients/{id}/suspension")
    @ApiOperation(value = "Suspends a client, for everyone who uses it.", optionalText = REASON)
    Suspension suspendClient(HttpRequest<?> request, @PathVariable String id) {
        return suspend(request, Suspension.Kind.CLIENT, id);
    }

    @Delete("/clients/{id}/suspension")
    @ApiOperation("Lifts the suspension of a client.")
    HttpResponse<?> liftClient(HttpRequest<?> request, @PathVariable String id) {
        return lift(request, Suspension.Kind.CLIENT, id);
    }

    @Put("/connections/{name}/suspension")
    @ApiOperation(value = "Suspends a connection, on every route.", optionalText = REASON)
    Suspension suspendConnection(HttpRequest<?> request, @PathVariable String name) {
        return suspend(request, Suspension.Kind.CONNECTION, name);
    }

    @Delete("/connections/{name}/suspension")
    @ApiOperation("Lifts the suspension of a connection.")
    HttpResponse<?> liftConnection(HttpRequest<?> request, @PathVariable String name) {
        return lift(request, Suspension.Kind.CONNECTION, name);
    }

    @Put("/routes/{slug}/suspension")
    @ApiOperation(value = "Suspends a route.", optionalText = REASON)
    Suspension suspendRoute(HttpRequest<?> request, @PathVariable String slug) {
        return suspend(request, Suspension.Kind.ROUTE, slug);
    }

    @Delete("/routes/{slug}/suspension")
    @ApiOperation("Lifts the suspension of a route.")
    HttpResponse<?> liftRoute(HttpRequest<?> request, @PathVariable String slug) {
        return lift(request, Suspension.Kind.ROUTE, slug);
    }

    private Suspension suspend(HttpRequest<?> request, Suspension.Kind kind, String id) {
        return suspensions.suspend(kind, id, reasonIn(RequestReader.body(request)), RequestReader.adminCause(request));
    }

    private HttpResponse<?> lift(HttpRequest<?> request, Suspension.Kind kind, String id) {
        suspensions.lift(kind, id, RequestReader.adminCause(request));
        return HttpResponse.noContent();
    }

    private Optional<String> reasonIn(String body) {
        if (body.isBlank()) {
            return Optional.empty();
        }
        JsonFields fields = json.fields(body)
                .filter(given -> given.node().size() == (given.node().get(REASON) == null ? 0 : 1)
                        && given.at(REASON).map(JsonNode::isString).orElse(true))
                .orElseThrow(() -> RefusalException.badRequest(
                        "The body must be empty, or a JSON object whose only member is the text reason."));
        return fields.at(REASON).map(JsonNode::getStringValue);
    }
}
