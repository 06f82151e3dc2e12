package dev.keyway.contracts.auth;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Suspension;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/** What the admin-api asks of the auth-server. A 409 is a problem document meant for the operator. */
@Client(id = CallerRoles.AUTH_SERVER, path = "/internal/admin")
public interface AuthAdminClient {
    @Post("/clients/search")
    CursorPage<ShownClient> clients(@Body Search search);

    /** Of those that still exist. */
    @Post("/clients/names")
    List<ClientName> clientNames(@Body ClientIds clients);

    @Post("/clients/add")
    ShownClient addClient(@Body ClientEntry entry);

    @Post("/clients/change")
    ShownClient changeClient(@Body ClientEntry entry);

    @Post("/clients/delete")
    Ended deleteClient(@Body Named client);

    @Post("/grants/search")
    CursorPage<ShownGrant> grants(@Body Search search);

    @Post("/grants/delete")
    Ended deleteGrant(@Body Named grant);

    /** The clients that a subject has given a grant or a consent, in the order of their ids. */
    @Post("/subjects/clients")
    List<AllowedClient> clientsOf(@Body Named subject);

    /** Ends a subject's grants to a client, and forgets their consents. */
    @Post("/subjects/revoke-client")
    Ended revokeClient(@Body SubjectAndClient which);

    @Post("/subjects/search")
    CursorPage<ShownSubject> subjects(@Body Search search);

    @Post("/subjects/unchecked")
    Unchecked uncheckedSubjects();

    @Post("/subjects/delete")
    Ended deleteSubject(@Body Named subject);

    @Post("/personal-tokens")
    PersonalToken createPersonalToken(@Body PersonalTokenWanted wanted);

    /** For one call that an admin makes from the portal. */
    @Post("/portal-tokens")
    PortalToken createPortalToken(@Body PortalTokenWanted wanted);

    @Post("/portal-tokens/status")
    PortalTokenStatus portalTokenStatus();

    /** For each of the clients, who holds a grant of it. */
    @Post("/clients/users")
    List<ClientUsers> usersOf(@Body ClientUsersWanted wanted);

    /** Those that still exist. */
    @Post("/subjects/describe")
    List<DescribedSubject> describe(@Body SubjectIds subjects);

    /** Newest first. None holds a call's arguments. */
    @Post("/approvals/search")
    CursorPage<ShownApproval> approvals(@Body ApprovalSearch search);

    /** Those of subjects and clients. */
    @Post("/suspensions/list")
    List<Suspension> suspensions();

    @Post("/suspensions/put")
    Suspension suspend(@Body Suspension.Order order);

    @Post("/suspensions/delete")
    Ended unsuspend(@Body Suspension.Order order);

    /** One page, in the order of the ids. An empty filter matches everything. The text is any part of a name or address. */
    @Serdeable
    record Search(String subject, String client, String route, String email, String text, String after, int limit) {
        public static Search all(int limit) {
            return new Search("", "", "", "", "", "", limit);
        }

        public Search ofSubject(String id) {
            return new Search(id, client, route, email, text, after, limit);
        }

        public Search ofEmail(String address) {
            return new Search(subject, client, route, address, text, after, limit);
        }

        public Search ofClient(String id) {
            return new Search(subject, id, route, email, text, after, limit);
        }

        public Search ofRoute(String slug) {
            return new Search(subject, client, slug, email, text, after, limit);
        }
    }

    @Serdeable
    record Named(String id) {}

    @Serdeable
    record SubjectIds(List<String> ids) {}

    @Serdeable
    record ClientIds(List<String> ids) {}

    @Serdeable
    record ClientName(String id, String name) {}

    @Serdeable
    record DescribedSubject(String id, String name, RuleSubject facts) {}

    /** An empty filter matches everything. With an approver, only what that subject may decide now is found. */
    @Serdeable
    record ApprovalSearch(String subject, String approver, String state, String after, int limit) {}

    /** The state is waiting, approved, denied or used. The url is that of its page. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record ShownApproval(
            UUID id,
            String state,
            String rule,
            List<String> approvers,
            String subject,
            String subjectName,
            String client,
            String clientName,
            String route,
            String connection,
            String tool,
            String argumentsHash,
            @Nullable String decidedBy,
            Instant requestedAt,
            Instant expiresAt,
            String url) {}

    @Serdeable
    record SubjectAndClient(String subject, String client) {}

    /** The time is that of its oldest grant. A client with only a remembered consent has none. */
    @Serdeable
    record AllowedClient(
            String id,
            String name,
            List<String> routes,
            @Nullable Instant since) {}

    @Serdeable
    record Ended(boolean found) {}

    /** How many people hold grants while their leaver check is off or failing, and whether identity.max_unchecked_age is set. */
    @Serdeable
    record Unchecked(long people, boolean limited) {}

    /** The secret is here once: in the answer to the request that had Keyway make it. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record ShownClient(
            String clientId,
            @Nullable String clientSecret,
            String clientName,
            List<String> redirectUris,
            List<String> grantTypes,
            String tokenEndpointAuthMethod,
            @Nullable String jwksUri,
            @Nullable List<String> routes,
            List<String> groups,
            boolean dpopBoundAccessTokens,
            @Nullable String pkce,
            @Nullable WorkloadIdentity workload,
            String source,
            Instant createdAt) {
        @Override
        public String toString() {
            return "Client " + clientId;
        }
    }

    /** The name is a personal token's, or the subject of a workload's JWT. The last use can be a few minutes behind. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record ShownGrant(
            UUID id,
            String subject,
            String subjectName,
            String client,
            String clientName,
            String route,
            String resource,
            @Nullable String name,
            Instant createdAt,
            Instant expiresAt,
            @Nullable Instant lastUsedAt) {}

    /** The session says whose it is. The list holds the {@link GrantCoverage#digest} of each route that their page showed, if the form had any. A form with an id makes the same token only once. */
    @Serdeable
    record PersonalTokenWanted(
            Secret session,
            String name,
            String route,
            int days,
            List<String> shown,
            @Nullable String formId) {}

    /** The session says whose it is. The upstream is the id, with its origin, of the connection that their page showed. */
    @Serdeable
    record PortalTokenWanted(Secret session, String route, String upstream) {}

    @Serdeable
    record PortalToken(Secret token) {}

    /** The auth-server's {@code admin.try_tools}. Another service's file may say otherwise. */
    @Serdeable
    record PortalTokenStatus(boolean enabled) {}

    @Serdeable
    record ClientUsersWanted(List<String> clients, int limit) {}

    /** The list has the latest users, and may be shorter than the count. */
    @Serdeable
    record ClientUsers(String client, long count, List<ClientUser> latest) {}

    @Serdeable
    record ClientUser(
            String subject,
            String name,
            List<String> routes,
            Instant since,
            @Nullable Instant lastUsedAt) {}

    @Serdeable
    record PersonalToken(Secret token, Instant expiresAt) {}

    /** A machine has no leaver check. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record ShownSubject(
            String id,
            String issuer,
            String sub,
            String name,
            @Nullable String email,
            List<String> groups,
            @Nullable LeaverCheckState leaverCheck) {}
}
