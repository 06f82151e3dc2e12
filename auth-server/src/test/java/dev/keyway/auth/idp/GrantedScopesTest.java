package dev.keyway.auth.idp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GrantedScopesTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            openid email profile groups | openid email profile groups |                 | false
            openid email profile groups | openid email profile        |                 | true
            openid email profile groups | openid profile x.groups     |                 | true
            openid email profile groups |                             |                 | true
            openid email profile        | openid email                |                 | true
            openid email profile        | openid email                | openid profile  | true
            openid email profile        | openid                      | openid          | false
            openid email profile        |                             |                 | false
            openid offline_access       | openid                      |                 | false
            openid groups               | openid GROUPS x,groups      |                 | true
            openid User.Read            |                             |                 | false
            openid groups               | openid https://x/groups     |                 | true
            """)
    void aMissingClaimProvesNothingUnlessEachScopeThatCouldReleaseItWasGranted(
            String requested, String granted, String supported, boolean withheld) {
        assertThat(GrantedScopes.mayWithholdGroups(
                        List.of(requested.split(" ", -1)),
                        supported == null ? null : List.of(supported.split(" ", -1)),
                        Optional.ofNullable(granted)))
                .isEqualTo(withheld);
    }
}
