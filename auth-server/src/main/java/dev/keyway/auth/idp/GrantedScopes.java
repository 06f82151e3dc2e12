package dev.keyway.auth.idp;

import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Whether a sign-in had the scopes that Keyway asked for. The request passes through the person's browser, so they can take out
 * the scope that releases their groups, and would then seem to have none.
 */
final class GrantedScopes {
    /** Without User.Read, fetching the groups from Microsoft Graph fails, and that stops the sign-in. */
    private static final Set<String> NEVER_RELEASE_GROUPS = Set.of("openid", "email", "offline_access", "User.Read");

    private GrantedScopes() {}

    /** The supported scopes are those in the IdP's metadata, if it lists any. The granted ones are the token response's {@code scope}. */
    static boolean mayWithholdGroups(
            List<String> requested, @Nullable List<String> supported, Optional<String> granted) {
        return requested.stream()
                .filter(scope -> !NEVER_RELEASE_GROUPS.contains(scope))
                .filter(scope -> !scope.equals("profile")
                        || (granted.isPresent() && (supported == null || supported.contains(scope))))
                .anyMatch(scope -> granted.filter(all -> includes(all, scope)).isEmpty());
    }

    /** Exactly as RFC 6749 §3.3 has it. An IdP may repeat a scope that it does not know, so nothing that looks alike counts. */
    private static boolean includes(String granted, String scope) {
        return List.of(granted.split(" ", -1)).contains(scope);
    }
}
