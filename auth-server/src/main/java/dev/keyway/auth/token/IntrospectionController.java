package dev.keyway.auth.token;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.Callers;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.runtime.config.KeywayConfig;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.util.List;

/** Tells the proxy which access tokens and grants are active. It sees only the tokens' hashes. */
@Controller("/internal/tokens")
@Secured(Callers.PROXY)
class IntrospectionController {
    private final AccessTokenRows tokens;
    private final GrantRows grants;
    private final Clock clock;
    private final String publicUrl;

    IntrospectionController(AccessTokenRows tokens, GrantRows grants, Clock clock, KeywayConfig config) {
        this.tokens = tokens;
        this.grants = grants;
        this.clock = clock;
        this.publicUrl = config.publicUrl();
    }

    @Post("/introspect")
    List<ActiveToken> introspect(@Body AuthServerClient.Introspection request) {
        return tokens.active(request.hashes(), clock.instant()).stream()
                .map(row -> new ActiveToken(
                        row.hash(),
                        row.subject(),
                        row.groups().lines().toList(),
                        row.client(),
                        requireNonNullElse(row.origin(), publicUrl),
                        row.route(),
                        Grant.connections(row.connection()),
                        row.grantId(),
                        row.keyThumbprint(),
                        row.expiresAt()))
                .toList();
    }

    @Post("/live-grants")
    AuthServerClient.GrantIds liveGrants(@Body AuthServerClient.GrantIds asked) {
        return new AuthServerClient.GrantIds(
                grants.findByIdIn(asked.ids()).stream().map(Grant::id).toList());
    }
}
