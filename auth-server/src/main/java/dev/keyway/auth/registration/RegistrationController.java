package dev.keyway.auth.registration;

import dev.keyway.auth.client.ClientMetadataParser;
import dev.keyway.common.JsonFields;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** {@code /oauth/register}. */
@Controller("/oauth/register")
@Secured(CallerRoles.PUBLIC)
class RegistrationController {
    private final DynamicClientRegistration registration;
    private final JsonCodec json;

    RegistrationController(DynamicClientRegistration registration, JsonCodec json) {
        this.registration = registration;
        this.json = json;
    }

    @Post(consumes = MediaType.ALL)
    HttpResponse<DynamicClientRegistration.Registered> register(HttpRequest<?> request) {
        JsonFields metadata = json.fields(RequestReader.body(request))
                .orElseThrow(() -> ClientMetadataParser.invalid("The body must be a JSON object."));
        return HttpResponse.created(registration.register(metadata, RequestReader.cause(request)));
    }
}
