package dev.keyway.admin.catalog;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import java.util.Optional;
import java.util.stream.Stream;

/** Who changes the catalog, and the version of the entry that they have read, if they say. */
public record EditContext(String actor, EventCause cause, Optional<String> ifMatch) {
    static EditContext file() {
        return new EditContext(
                "keyway.yaml", EventCause.background().withTrigger(EventCause.Trigger.ADMIN), Optional.empty());
    }

    public static EditContext of(HttpRequest<?> request) {
        return of(request, request.getHeaders().findFirst(HttpHeaders.IF_MATCH));
    }

    public static EditContext of(HttpRequest<?> request, Optional<String> ifMatch) {
        EventCause cause = RequestReader.adminCause(request);
        return new EditContext(cause.actor(), cause, ifMatch);
    }

    /** The ETag of an entry whose whole state is this text. */
    public static String etag(String state) {
        return '"' + new Secret(state).hash().substring(0, 20) + '"';
    }

    /** Call it with the catalog's turn. An ingress that compresses makes a tag weak, which changes nothing here. */
    public void requireCurrent(String tag) {
        if (ifMatch.filter(given -> Stream.of(given.split(",", -1))
                        .map(one -> one.strip().replaceFirst("^W/", ""))
                        .noneMatch(one -> one.equals("*") || one.equals(tag)))
                .isPresent()) {
            throw RefusalException.of(
                    HttpStatus.PRECONDITION_FAILED,
                    "Someone has changed this entry since you read it. Read it again, and repeat your change.");
        }
    }

    EventData.Builder event(String what) {
        return EventData.by(actor, cause).reason(what);
    }
}
