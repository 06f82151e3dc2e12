package dev.keyway.admin.api;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.ClientFilter;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.client.exceptions.HttpClientResponseException;

/** Makes a call to an endpoint that a service lacks fail. A declarative client would return null, as if it had worked. */
@ClientFilter(serviceId = {CallerRoles.AUTH_SERVER, CallerRoles.UPSTREAM_CONNECTOR, CallerRoles.AUDIT_SERVICE})
final class OlderServiceFilter {
    /** What every release answers for a path without a controller. */
    private static final String NO_ENDPOINT = "Keyway has nothing at this path.";

    @ResponseFilter
    void failIfUnknown(HttpRequest<?> call, @Nullable HttpResponse<?> response, @Nullable Throwable failure) {
        HttpResponse<?> answer =
                failure instanceof HttpClientResponseException refused ? refused.getResponse() : response;
        if (answer != null
                && answer.code() == HttpStatus.NOT_FOUND.getCode()
                && answer.getBody(String.class).orElse(NO_ENDPOINT).contains(NO_ENDPOINT)) {
            throw new OlderServiceException(call.getPath());
        }
    }
}
