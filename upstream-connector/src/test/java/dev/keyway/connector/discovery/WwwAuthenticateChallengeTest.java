package dev.keyway.connector.discovery;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URI;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WwwAuthenticateChallengeTest {
    @Test
    void theMetadataUrlAndTheScopesAreRead() {
        assertThat(
                        WwwAuthenticateChallenge.parse(
                                "Bearer error=\"insufficient_scope\", Resource_Metadata=\"https://a.example/meta\", scope=\"read write\""))
                .isEqualTo(new WwwAuthenticateChallenge(
                        URI.create("https://a.example/meta"), List.of("read", "write"), false));
    }

    @Test
    void aLaterChallengeInTheSameHeaderIsReadToo() {
        assertThat(WwwAuthenticateChallenge.parse("Basic realm=\"a\", Bearer scope=read")
                        .scopes())
                .containsExactly("read");
    }

    @Test
    void textInsideAQuotedValueIsNoParameter() {
        assertThat(WwwAuthenticateChallenge.parse("Bearer error_description=\"a, scope=admin\"")
                        .scopes())
                .isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            true  | DPoP algs="ES256"
            true  | Basic realm="a", dpop algs="ES256"
            false | DPoP algs="ES256", Bearer realm="a"
            false | Bearer realm="DPoP"
            false | Basic realm="a"
            """)
    void dpopIsRequiredOnlyWhereBearerIsNotOffered(boolean onlyDpop, String header) {
        assertThat(WwwAuthenticateChallenge.parse(header).onlyDpop()).isEqualTo(onlyDpop);
    }

    @ParameterizedTest
    @ValueSource(strings = {"file:///metadata", "/relative", "not a url"})
    void aMetadataUrlThatIsNotHttpIsIgnoredAndTheScopesAreKept(String url) {
        assertThat(WwwAuthenticateChallenge.parse("Bearer resource_metadata=\"" + url + "\", scope=\"read\""))
                .isEqualTo(new WwwAuthenticateChallenge(null, List.of("read"), false));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "Bearer", "=", ",,,", "Bearer scope=", "Bearer scope=\"a\u0007b\""})
    void aHeaderWithNothingUsableSaysNothing(String header) {
        assertThat(WwwAuthenticateChallenge.parse(header)).isEqualTo(WwwAuthenticateChallenge.NONE);
    }
}
