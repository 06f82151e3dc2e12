package dev.keyway.auth.idp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GrantedScopesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            openid email profile groups | openid email profile groups |                | AS_REQUESTED
            openid email profile groups | openid email profile        |                | UNPROVEN
            openid email profile groups |                             |                | UNPROVEN
            openid groups               | openid GROUPS x,groups      |                | UNPROVEN
            openid groups               | openid https://x/groups     |                | UNPROVEN
            openid email profile        | openid email                |                | UNPROVEN
            openid email profile        | openid email                | openid profile | UNPROVEN
            openid email profile        | openid                      | openid         | AS_REQUESTED
            openid email profile        |                             |                | AS_REQUESTED
            openid offline_access       | openid roles                |                | AS_REQUESTED
            openid User.Read            |                             |                | AS_REQUESTED
            openid organization:*       | openid organization:staff   |                | ALTERED
            openid organization:*       | openid organization         |                | ALTERED
            openid team:*               | openid team:* team:staff    |                | ALTERED
            openid api://x/team:*       | openid api://x/team         |                | ALTERED
            openid org:team:*           | org:team:* org:team:staff   |                | ALTERED
            openid team:*               | openid team:* team          |                | AS_REQUESTED
            openid                      | openid microprofile-jwt     |                | ALTERED
            openid microprofile-jwt     | openid microprofile-jwt     |                | AS_REQUESTED
            """)
    void eachScopeThatCouldReleaseOrChangeGroupsIsCompared(
            String requested, String granted, String supported, GrantedScopes result) {
        assertThat(GrantedScopes.compare(
                        List.of(requested.split(" ", -1)),
                        supported == null ? null : List.of(supported.split(" ", -1)),
                        Optional.ofNullable(granted)))
                .isEqualTo(result);
    }

    @Test
    void noGroupsNeedProvenScopesAndSomeGroupsNeedUnalteredOnes() {
        assertThat(GrantedScopes.AS_REQUESTED.trusted(List.of())).isEmpty();
        assertThat(GrantedScopes.UNPROVEN.trusted(List.of())).containsExactly("(unknown)");
        assertThat(GrantedScopes.UNPROVEN.trusted(List.of("staff"))).containsExactly("staff");
        assertThat(GrantedScopes.ALTERED.trusted(List.of("staff"))).containsExactly("(unknown)");
    }
}
