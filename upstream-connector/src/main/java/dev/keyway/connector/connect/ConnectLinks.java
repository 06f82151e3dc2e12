package dev.keyway.connector.connect;

import dev.keyway.config.KeywayConfig;
import dev.keyway.connector.grant.ConnectStateRepository;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.NoticePage;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;

/** Connect links. A link signs nobody in: it only says whom it was made for. */
@Singleton
public class ConnectLinks {
    /** As an owner: the link connects the own account of whichever admin opens it. */
    private static final String ANY_ADMIN = "any-admin";

    /** So that someone who comes back too late can still be shown the way to their client. */
    private static final Duration KEPT_AFTER_EXPIRY = Duration.ofHours(1);

    private final ConnectStateRepository rows;
    private final KeywayConfig config;
    private final Clock clock;

    ConnectLinks(ConnectStateRepository rows, KeywayConfig config, Clock clock) {
        this.rows = rows;
        this.config = config;
        this.clock = clock;
    }

    public URI issue(CredentialKey key, @Nullable String returnTo, EventCause cause) {
        Secret ticket = Secret.random("");
        rows.save(new ConnectStateRepository.Row(
                ticket.hash(),
                key.id(),
                null,
                returnTo,
                config.origin(cause),
                clock.instant().plus(config.outbound().stateTtl())));
        return URI.create(
                config.origin(cause) + "/auth/connections/" + key.connection() + "/connect?ticket=" + ticket.reveal());
    }

    public URI issueToAnAdmin(Connection connection, @Nullable String returnTo, EventCause cause) {
        return issue(CredentialKey.of(connection, ANY_ADMIN), returnTo, cause);
    }

    /** Looks without using it up, so that neither a link preview nor the wrong person can spoil a link. */
    ConnectStateRepository.Row find(String connection, Secret ticket) {
        return rows.findById(ticket.hash())
                .filter(row -> row.expiresAt().isAfter(clock.instant())
                        && row.browser() == null
                        && row.key().connection().equals(connection))
                .orElseThrow(ConnectLinks::spent);
    }

    /** The credential that this person may connect with a link for the key. */
    static CredentialKey admit(CredentialKey key, Connection connection, Subject subject) {
        boolean forAnAdmin = key.subject() == null || key.owner().equals(ANY_ADMIN);
        if (forAnAdmin ? !subject.admin() : !subject.id().equals(key.subject())) {
            throw RefusalException.of(
                    HttpStatus.FORBIDDEN,
                    NoticePage.failure(
                                    "This link is not for you",
                                    forAnAdmin
                                            ? "This link is for an administrator, and " + subject.name()
                                                    + " is in none of the groups that admin.groups lists. Nothing was connected."
                                            : "This link was made for someone else, and you are signed in as "
                                                    + subject.name()
                                                    + ". Nothing was connected. To connect your own account, use the link that your own MCP client shows.")
                            .then("See your own access", "/portal")
                            .then("Sign out", "/oauth/logout"));
        }
        // A person's link must not connect a credential that has since become everyone's.
        if (!key.fitsModeOf(connection)) {
            throw spent();
        }
        return CredentialKey.of(connection, subject.id());
    }

    void use(ConnectStateRepository.Row ticket) {
        if (rows.deleteByHash(ticket.hash()) == 0) {
            throw spent();
        }
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    public void sweep() {
        rows.deleteByExpiresAtBefore(clock.instant().minus(KEPT_AFTER_EXPIRY));
    }

    private static RefusalException spent() {
        return RefusalException.badRequest(
                        "This link has been used or has expired. Get a new one where you got this one: your MCP client shows it at the next try.")
                .titled("This link no longer works");
    }
}
