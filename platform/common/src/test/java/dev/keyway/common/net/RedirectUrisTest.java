package dev.keyway.common.net;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RedirectUrisTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "https://app.example/cb?x=1",
                "http://localhost/callback",
                "http://[::1]:8080/",
                "cursor://editor/oauth",
                "com.example.app:/callback"
            })
    void webLoopbackAndPrivateSchemesCanBeRegistered(String uri) {
        assertThat(RedirectUris.fault(uri)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "javascript:alert(1)",
                "DATA:text/html,x",
                "file:///tmp/x",
                "/relative",
                "http://app.example/cb",
                "http://localhost.example/cb",
                "https://app.example/cb#x",
                "https://user@app.example/",
                "https:///cb",
                "https://app.example/a b",
                "https://аpp.example/"
            })
    void whatCouldLeakOrRunACodeCannot(String uri) {
        assertThat(RedirectUris.fault(uri)).isPresent();
    }

    @ParameterizedTest
    @CsvSource({
        "http://localhost/callback, http://localhost:4711/callback, true",
        "http://127.0.0.1:1/, http://127.0.0.1:2, true",
        "http://localhost/callback, http://127.0.0.1/callback, false",
        "http://localhost/callback, http://localhost:1/callback/, false",
        "http://localhost/callback, http://localhost:1/callback?x, false",
        "http://localhost/callback, http://localhost:1@evil.example/callback, false",
        "https://app.example/cb, https://app.example:8443/cb, false"
    })
    void onlyALoopbackPortMayDiffer(String registered, String asked, boolean matches) {
        assertThat(RedirectUris.matches(registered, asked)).isEqualTo(matches);
    }
}
