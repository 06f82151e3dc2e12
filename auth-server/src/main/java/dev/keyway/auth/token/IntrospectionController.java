package dev.keyway.auth.token;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.auth.grant.AccessTokenRepository;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantOriginBackfill;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.grant.GrantUsage;
import dev.keyway.auth.idp.LeaverCheck;
import dev.keyway.auth.subject.Account;
import dev.keyway.config.IdentitySettings;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthServerClient;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/** Tells the proxy which access tokens and grants are active. It sees only the tokens' hashes. */
@Controller("/internal/tokens")
@Secured(CallerRoles.PROXY)
class IntrospectionController {
    private final AccessTokenRepository tokens;
    private final GrantRepository grants;
    private final GrantOriginBackfill backfill;
    private final LeaverCheck leavers;
    private final GrantUsage usage;
    private final IdentitySettings identity;
    private final Clock clock;
    private final String publicUrl;
    private final Duration personalMaxTtl;

    IntrospectionController(
            AccessTokenRepository tokens,
            GrantRepository grants,
            GrantOriginBackfill backfill,
            LeaverCheck leavers,
            GrantUsage usage,
            Clock clock,
            KeywayConfig config) {
        this.tokens = tokens;
        this.grants = grants;
        this.backfill = backfill;
        this.leavers = leavers;
        this.usage = usage;
        this.identity = requireNonNull(config.identity());
        this.clock = clock;
        this.publicUrl = config.publicUrl();
        this.personalMaxTtl = config.tokens().personalMaxTtl();
    }

    @Post("/introspect")
    List<ActiveToken> introspect(@Body AuthServerClient.Introspection request) {
        Instant now = clock.instant();
        List<ActiveToken> active = tokens.active(request.hashes(), now).stream()
                .filter(row -> isAllowedIn(row.issuer(), row.groups(), row.domain()))
                .map(this::describe)
                .filter(token ->
                        token.expiresAt().isAfter(now) && (token.suspended() == null || request.knowsSuspension()))
                .toList();
        Set<String> used = Set.copyOf(requireNonNullElse(request.used(), List.of()));
        active.stream().filter(token -> used.contains(token.hash())).forEach(token -> {
            if (token.isPersonal()) {
                grants.used(token.grant(), now);
            } else {
                usage.note(token.grant());
            }
        });
        return active;
    }

    @Post("/live-grants")
    AuthServerClient.LiveGrants liveGrants(@Body AuthServerClient.GrantIds asked) {
        List<GrantRepository.Live> live = grants.live(asked.ids(), clock.instant());
        leavers.enforceInBackground(live.stream()
                .filter(row -> row.checkDue() && !row.issuer().equals(Account.MACHINES))
                .map(GrantRepository.Live::subject)
                .distinct()
                .toList());
        List<AuthServerClient.GrantState> states = live.stream()
                .filter(row -> isAllowedIn(row.issuer(), row.groups(), row.domain()) && !isExpiredPersonalToken(row))
                .map(row -> new AuthServerClient.GrantState(
                        row.id(), row.groups().lines().toList(), row.dpopBound()))
                .toList();
        return new AuthServerClient.LiveGrants(
                states.stream().map(AuthServerClient.GrantState::id).toList(), states);
    }

    private ActiveToken describe(AccessTokenRepository.Active row) {
        return new ActiveToken(
                row.hash(),
                row.subject(),
                row.groups().lines().toList(),
                row.client(),
                requireNonNullElse(row.origin(), publicUrl),
                row.route(),
                Grant.connections(row.connection()),
                backfill.coverage(
                        row.grantId(),
                        row.routeCreatedAt(),
                        row.connection(),
                        row.upstreams() == null ? null : row.upstreams().lines().toList()),
                row.grantId(),
                row.keyThumbprint(),
                Grant.end(row.client(), row.createdAt(), row.expiresAt(), personalMaxTtl),
                row.issuer().equals(Account.MACHINES),
                row.subjectSuspended()
                        ? Suspension.Kind.SUBJECT
                        : row.clientSuspended() ? Suspension.Kind.CLIENT : null,
                Account.verifiedEmail(row.email(), row.domain()));
    }

    /** Another token's stream goes on because its client refreshes. A personal token has no successor. */
    private boolean isExpiredPersonalToken(GrantRepository.Live row) {
        return row.client().equals(ActiveToken.PERSONAL_CLIENT)
                && !Grant.end(row.client(), row.createdAt(), row.expiresAt(), personalMaxTtl)
                        .isAfter(clock.instant());
    }

    private boolean isAllowedIn(String issuer, String groups, @Nullable String domain) {
        return issuer.equals(Account.MACHINES) || identity.allows(groups.lines().toList(), domain);
    }
}
