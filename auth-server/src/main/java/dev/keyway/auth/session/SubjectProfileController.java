package dev.keyway.auth.session;

import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.auth.AuthServerClient;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** Tells the connector what to say of a subject in an identity token. */
@Controller("/internal/subjects")
@Secured(CallerRoles.UPSTREAM_CONNECTOR)
class SubjectProfileController {
    private final SubjectRepository subjects;
    private final BrowserSessions sessions;

    SubjectProfileController(SubjectRepository subjects, BrowserSessions sessions) {
        this.subjects = subjects;
        this.sessions = sessions;
    }

    @Post("/profile")
    AuthServerClient.Described profile(@Body AuthServerClient.SubjectId asked) {
        return new AuthServerClient.Described(subjects.findById(asked.id())
                .filter(row -> !sessions.isSuspended(row.id()))
                .map(row -> new AuthServerClient.Profile(
                        row.name(), row.email(), row.account().verifiedEmail() != null, row.groups()))
                .orElse(null));
    }
}
