package dev.keyway.admin.api;

import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.client.exceptions.HttpClientException;

/** Another service is of a release that lacks the endpoint. Unless it is caught, the answer is a 503 that says so. */
public final class OlderServiceException extends HttpClientException {
    OlderServiceException(String path) {
        super(
                "No endpoint " + path,
                RefusalException.unavailable(
                        "Keyway is being upgraded, and one of its services cannot do this yet. Try again when all are upgraded."));
    }
}
