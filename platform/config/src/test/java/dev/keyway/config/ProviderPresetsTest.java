package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The presets are only read here. No vendor is contacted. */
class ProviderPresetsTest {
    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource({
        "salesforce, https://login.salesforce.com/services/oauth2/token",
        "github, https://github.com/login/oauth/access_token",
        "google, https://oauth2.googleapis.com/token",
        "entra, https://login.microsoftonline.com/organizations/oauth2/v2.0/token",
        "slack, https://slack.com/api/oauth.v2.user.access",
        "atlassian,",
        "notion,",
        "linear,",
        "keycloak,",
        "okta,",
        "auth0,"
    })
    void aPresetWithAClientIsComplete(String provider, URI tokenUrl) throws IOException {
        Connection connection = read("provider: " + provider + ", client_id: id, client_secret: secret");
        assertThat(connection.mode()).isEqualTo(AuthMode.USER_OAUTH);
        assertThat(connection.settings().endpoints().token()).isEqualTo(tokenUrl);
        assertThat(connection.settings().endpoints().authorization() == null).isEqualTo(tokenUrl == null);
    }

    @Test
    void anotherIssuerOrTenantMovesEveryEndpoint() throws IOException {
        assertThat(read("provider: Salesforce, issuer: 'https://test.salesforce.com/'").configuredUrls().stream()
                        .skip(1))
                .hasSize(4)
                .allMatch(url -> url.getHost().equals("test.salesforce.com")
                        && !url.getPath().contains("//"));
        assertThat(read("provider: entra, tenant: contoso.example")
                        .settings()
                        .endpoints()
                        .deviceAuthorization())
                .hasPath("/contoso.example/oauth2/v2.0/devicecode");
    }

    @Test
    void anotherTokenUrlDropsTheEndpointsThatItsTokensWouldGoTo() throws IOException {
        OAuthSettings.Endpoints endpoints = read("provider: google, token_url: 'https://own.example/token'")
                .settings()
                .endpoints();
        assertThat(Arrays.asList(endpoints.revocation(), endpoints.deviceAuthorization(), endpoints.issuer()))
                .containsOnlyNulls();
    }

    @Test
    void ownKeysWinAndParametersAreMerged() throws IOException {
        OAuthSettings.Asking asking =
                read("provider: google, scopes: 'a b, c', authorization_params: {prompt: select_account, hd: example.com}")
                        .settings()
                        .asking();
        assertThat(asking.scopes()).containsExactly("a", "b", "c");
        assertThat(asking.parameters())
                .isEqualTo(Map.of("access_type", "offline", "prompt", "select_account", "hd", "example.com"));
    }

    @Test
    void aPersonsScopesAreNotAskedForWithClientCredentials() throws IOException {
        assertThat(read("provider: salesforce, grant: client_credentials, client_id: a, client_secret: b")
                        .settings()
                        .asking()
                        .scopes())
                .isNull();
    }

    @Test
    void anOperatorCanAddPresetsAndIsToldTheirFaults() throws IOException {
        Path presets = Files.writeString(
                folder.resolve("presets.yaml"),
                "inhouse:\n  token_url: '{issuer}/t'\n  resource: false\n  scopes: x y\n");
        OAuthSettings settings =
                read("provider: inhouse, issuer: 'https://sso.example'").settings();
        assertThat(settings.endpoints().token()).hasToString("https://sso.example/t");
        assertThat(settings.asking().sendsResource()).isFalse();
        assertThat(settings.asking().scopes()).containsExactly("x", "y");
        assertThatThrownBy(() -> read("provider: inhouse")).hasMessageContaining("Set auth.issuer");

        Files.writeString(presets, "inhouse:\n  scopez: x\n");
        assertThatThrownBy(() -> read("provider: github"))
                .hasMessageContaining("presets.yaml:2: inhouse.scopez: is not a setting here");
    }

    private Connection read(String auth) throws IOException {
        Path file = Files.writeString(
                folder.resolve("keyway.yaml"),
                """
                public_url: https://mcp.example.com
                identity: {issuer: "https://idp.example", client_id: keyway}
                connections: [{name: a, url: "https://upstream.example/mcp", auth: {%s}}]
                """.formatted(auth)
                        + (Files.exists(folder.resolve("presets.yaml")) ? "presets_file: presets.yaml" : ""));
        return ConfigFileReader.read(file, Map.of(), null).connections().get(0).connection();
    }
}
