package dev.keyway.auth.stepup;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.idp.AccountResolver;
import dev.keyway.auth.idp.LoginFailure;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.web.NoticePage;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;

/** Says what to ask of the IdP for a rule, and checks that the IdP has done it. Whoever holds the browser can change the request, so only the ID token counts. */
@Singleton
public class StepUpVerifier {
    /** What a link names. */
    @Serdeable
    public record Wanted(UUID grant, String rule) {}

    /** How the reason of each of its failures begins. */
    public static final String FAILURE = "step_up_";

    private static final Duration CLOCK_SKEW = Duration.ofMinutes(1);

    private final StepUpRepository stepUps;
    private final GrantRepository grants;
    private final ClientRepository clients;
    private final CatalogCache catalog;
    private final Outbox outbox;
    private final Clock clock;

    StepUpVerifier(
            StepUpRepository stepUps,
            GrantRepository grants,
            ClientRepository clients,
            CatalogCache catalog,
            Outbox outbox,
            Clock clock) {
        this.stepUps = stepUps;
        this.grants = grants;
        this.clients = clients;
        this.catalog = catalog;
        this.outbox = outbox;
        this.clock = clock;
    }

    /** The parameters of the authorization request (OpenID Connect Core §3.1.2.1), with the operator's own among them. */
    public Map<String, String> parameters(Wanted wanted, Map<String, String> configured) throws LoginFailure {
        if (grants.findById(wanted.grant()).isEmpty()) {
            throw over();
        }
        Rule rule = rule(wanted);
        Map<String, String> parameters = new TreeMap<>(configured);
        parameters.put("max_age", Long.toString(requireNonNull(rule.maxAge()).toSeconds()));
        parameters.putIfAbsent("prompt", "login");
        if (!rule.acrValues().isEmpty()) {
            parameters.put("acr_values", String.join(" ", rule.acrValues()));
        }
        return parameters;
    }

    /** Records the sign-in for the grant, and returns the page that says so. */
    @Transactional
    public NoticePage confirm(Wanted wanted, AccountResolver.SignedIn signedIn, EventCause cause) throws LoginFailure {
        Rule rule = rule(wanted);
        Grant grant = grants.lock(wanted.grant()).orElseThrow(StepUpVerifier::over);
        if (!grant.subject().equals(signedIn.account().subjectId())) {
            throw LoginFailure.notAllowed(
                    FAILURE + "other_person",
                    "You signed in as " + signedIn.account().name()
                            + ", but this link is for someone else's MCP client.");
        }
        Instant now = clock.instant();
        Duration maxAge = requireNonNull(rule.maxAge());
        Instant authTime = signedIn.authTime();
        if (authTime == null || !authTime.isAfter(now.minus(maxAge)) || authTime.isAfter(now.plus(CLOCK_SKEW))) {
            throw LoginFailure.notAllowed(
                    FAILURE + "not_fresh",
                    authTime == null
                            ? "The identity provider's ID token has no auth_time, so Keyway cannot tell when you signed in. An administrator must have that claim added."
                            : "The identity provider says that you signed in at " + authTime
                                    + ", which is not within the last " + maxAge.toSeconds() + " seconds.");
        }
        String acr = rule.acrValues().isEmpty() ? "" : requireNonNullElse(signedIn.acr(), "");
        if (!rule.acrValues().isEmpty() && !rule.acrValues().contains(acr)) {
            throw LoginFailure.notAllowed(
                    FAILURE + "too_weak",
                    "This call needs a sign-in of the kind " + String.join(" or ", rule.acrValues())
                            + ", but the identity provider reports "
                            + (acr.isEmpty() ? "none" : SafeText.singleLine(acr, 100)) + " (acr).");
        }
        stepUps.put(grant.id(), acr, Collections.min(List.of(authTime, now)));
        outbox.record(
                EventType.LOGIN_STEPPED_UP, grant.event(grant.subject(), cause).rule(rule.name()));
        String client = grant.isPersonalToken()
                ? "Your token \"" + grant.name() + "\""
                : clients.findById(grant.client()).map(RegisteredClient::name).orElse("Your MCP client");
        return NoticePage.success(
                "You have signed in again",
                client + " can now repeat its call on the route " + grant.route() + ". This sign-in counts for "
                        + (maxAge.toMinutes() < 2
                                ? maxAge.toSeconds() + " seconds."
                                : maxAge.toMinutes() + " minutes."));
    }

    private Rule rule(Wanted wanted) throws LoginFailure {
        return catalog.rules().stream()
                .filter(rule -> rule.name().equals(wanted.rule()) && rule.effect() == Rule.Effect.STEP_UP)
                .findFirst()
                .orElseThrow(StepUpVerifier::over);
    }

    private static LoginFailure over() {
        return LoginFailure.refused(
                FAILURE + "unknown",
                "This link is not valid, or its rule or its client's access has ended. Repeat the call in your MCP client.");
    }
}
