package dev.keyway.auth.session;

import dev.keyway.contracts.Callers;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** Tells the services with pages of their own who is signed in. */
@Controller("/internal/sessions")
@Secured({Callers.UPSTREAM_CONNECTOR, Callers.ADMIN_API})
class SessionController {
    private final Sessions sessions;

    SessionController(Sessions sessions) {
        this.sessions = sessions;
    }

    @Post("/resolve")
    AuthServerClient.SignedIn resolve(HttpRequest<?> request, @Body AuthServerClient.BrowserSession session) {
        return new AuthServerClient.SignedIn(sessions.find(session.cookie(), Requests.cause(request))
                .map(Session::subject)
                .orElse(null));
    }

    @Post("/subject")
    AuthServerClient.SignedIn subject(@Body AuthServerClient.SubjectId asked) {
        return new AuthServerClient.SignedIn(sessions.subject(asked.id()).orElse(null));
    }
}
