package dev.keyway.admin.access;

import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.connector.CredentialStatus;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;

/**
 * Who makes a request to the admin API or the portal.
 *
 * @param person null for the holder of a key
 * @param csrf what a person's request must bring in order to change anything
 */
public record AdminCaller(
        Role role,
        String actor,
        @Nullable Subject person,
        @Nullable Secret csrf) {
    /** Each may do what those before it may. */
    public enum Role {
        PERSON,
        AUDITOR,
        ADMIN
    }

    private static final String ATTRIBUTE = "keyway.visitor";

    /** Of a request that has been let in. */
    public static AdminCaller of(HttpRequest<?> request) {
        return request.getAttribute(ATTRIBUTE).map(AdminCaller.class::cast).orElseThrow();
    }

    public boolean isAtLeast(Role other) {
        return role.compareTo(other) >= 0;
    }

    /** A pending device grant's code connects an account, so it is only for those who may connect that credential. */
    public CredentialStatus visiblePartOf(CredentialStatus status) {
        boolean mayConnect = status.subject() == null ? isAtLeast(Role.ADMIN) : actor.equals(status.subject());
        return mayConnect ? status : status.withoutPending();
    }

    /** From now on the request's events, in every service, name this actor. */
    void enter(HttpRequest<?> request) {
        request.setAttribute(ATTRIBUTE, this);
        request.setAttribute(InternalHeaders.ACTOR, actor);
    }

    boolean hasSent(String token) {
        return csrf == null || new Secret(token).hasHash(csrf.hash());
    }
}
