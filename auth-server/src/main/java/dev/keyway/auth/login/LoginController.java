package dev.keyway.auth.login;

import dev.keyway.auth.UuidParser;
import dev.keyway.auth.stepup.StepUpVerifier;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.regex.Pattern;

/** The way to the IdP and back. */
@Controller("/oauth")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
class LoginController {
    /** Only pages of Keyway, so that this is no open redirect. */
    private static final Pattern OWN_PAGE = Pattern.compile(
            "/auth/connections/[\\w-]+/(connect\\?[\\w=&%.-]*|key(\\?[\\w=&%.-]*)?)|/oauth/approvals/[\\w-]+|/(portal|api/v1/admin)(/[\\w-]+)*/?(\\?[\\w=&%.*,:+-]*)?");

    private final LoginFlow login;

    LoginController(LoginFlow login) {
        this.login = login;
    }

    /** For the other services' pages, when they find nobody signed in. */
    @Get(value = "/login", headRoute = false)
    HttpResponse<?> login(HttpRequest<?> request) {
        String returnTo = FormParameters.ofQuery(request).required("return_to");
        if (!OWN_PAGE.matcher(returnTo).matches()) {
            throw RefusalException.badRequest("The parameter return_to is not a page of Keyway.");
        }
        return login.begin(request, returnTo);
    }

    /** The link that a rule with the effect step_up gives. */
    @Get(value = "/step-up/{grant}/{rule}", headRoute = false)
    HttpResponse<?> stepUp(HttpRequest<?> request, @PathVariable String grant, @PathVariable String rule) {
        return login.stepUp(
                request,
                new StepUpVerifier.Wanted(
                        UuidParser.parse(grant)
                                .orElseThrow(
                                        () -> RefusalException.notFound("This link is not complete. Copy all of it.")
                                                .titled("This link is cut off")),
                        rule));
    }

    @Get(value = "/callback", headRoute = false)
    HttpResponse<?> callback(HttpRequest<?> request) {
        return login.finish(request);
    }
}
