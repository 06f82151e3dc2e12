package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ClientEntry;
import io.micronaut.json.JsonMapper;
import io.micronaut.json.tree.JsonNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The settings of upstream credentials and of workloads, as the admin API takes them. Single quotes stand for double ones. */
class CredentialSettingsTest {
    private static final String AWS = "'mode': 'aws-sigv4', 'region': 'eu-west-1', 'service': 'lambda'";
    private static final String ROLE = ", 'role_arn': 'arn:aws:iam::123456789012:role/r'";

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "'auth': {'grant': 'jwt_bearer', 'assertion_file': '/etc/hostname'} | auth.assertion_file: names a local file",
                "'auth': {'mode': 'none'}, 'tls': {'ca': '/etc/hostname'} | tls.ca: is not PEM text",
                "'auth': {'mode': 'none'}, 'tls': {'private_key': '/etc/hostname'} | tls.private_key: is not PEM text",
                "'auth': {'mode': 'none'}, 'tls': {'certificate': '-----BEGIN PRIVATE KEY-----'} | tls.certificate: holds a private key",
                "'auth': {'grant': 'jwt_bearer'} | auth.assertion_file: is missing",
                "'auth': {'mode': 'user-oauth', 'assertion': 'a.b.c'} | applies only to the grant jwt_bearer",
                "'auth': {'mode': 'none', 'identity_header': 'X-Mcp-User'} | not a header that only Keyway sets",
                "'auth': {'mode': 'none', 'identity_header': 'X_MCP_User'} | not a header that only Keyway sets",
                "'auth': {'mode': 'user-key', 'key_header': 'Baggage'} | not a header that only Keyway sets",
                "'auth': {'mode': 'user-oauth', 'identity_header': 'authorization'} | carries the OAuth token",
                "'auth': {'mode': 'user-key', 'identity_header': 'Authorization'} | carries each person's key",
                "'auth': {'mode': 'keyway-jwt', 'headers': {'Authorization': 'x'}} | carries the identity token",
                "'auth': {'mode': 'user-key', 'key_url': 'javascript:alert(1)'} | auth.key_url: is not an http",
                "'auth': {" + AWS + "} | auth.role_arn: is missing",
                "'auth': {" + AWS + ROLE
                        + ", 'access_key_id': '', 'secret_access_key': ''} | auth.access_key_id: is empty",
                "'auth': {" + AWS + ", 'access_key_id': '', 'secret_access_key': 's'} | auth.role_arn: is missing",
                "'auth': {" + AWS + ROLE
                        + ", 'access_key_id': ' ', 'secret_access_key': 's'} | goes with access_key_id",
                "'auth': {" + AWS + ROLE
                        + ", 'access_key_id': '', 'sts_url': 'https://sts.example.test'} | auth.sts_url: would get a request",
                "'auth': {'grant': 'jwt_bearer', 'assertion_file': ''} | auth.assertion_file: is missing",
                "'auth': {" + AWS + ROLE
                        + ", 'sts_url': 'https://sts.example.test'} | auth.sts_url: would get a request",
                "'auth': {" + AWS + ROLE + ", 'instance_metadata': true} | only in keyway.yaml",
                "'auth': {" + AWS + ", 'access_key_id': 'AKIA'} | goes with access_key_id"
            })
    void aConnectionIsRefusedWithItsCause(String members, String fault) {
        assertThatThrownBy(() -> connection(members, ConnectionEntry.Before.NOTHING))
                .isInstanceOf(ConfigException.class)
                .hasMessageContaining(fault);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "`` | Bearer k",
                ", 'key_prefix': '' | k",
                ", 'key_prefix': 'Token ' | Token k",
                ", 'key_prefix': 'Token token=' | Token token=k",
                ", 'key_header': 'X-Api-Key' | k"
            })
    void aKeysPrefixIsSentAsItWasWrittenAndSurvivesBeingStored(String more, String sent) {
        ConnectionEntry entry = connection("'auth': {'mode': 'user-key'" + more + "}", ConnectionEntry.Before.NOTHING);
        assertThat(entry.connection()
                        .userKey()
                        .carrying(new Secret("k"))
                        .value()
                        .reveal())
                .isEqualTo(sent);
        assertThat(CatalogReader.connection(
                                new JsonFields(entry.written()),
                                Optional.of("c"),
                                ConnectionEntry.Before.NOTHING,
                                ProviderPresets.builtIn())
                        .entry()
                        .connection())
                .isEqualTo(entry.connection());
    }

    @Test
    void aStoredAwsKeyDoesNotFollowToAnotherSts() {
        String keys = "'auth': {" + AWS + ", 'access_key_id': 'AKIA'";
        ConnectionEntry stored = connection(keys + ", 'secret_access_key': 's'}", ConnectionEntry.Before.NOTHING);
        ConnectionEntry.Before before = new ConnectionEntry.Before(stored.connection(), stored.secretKeys());
        assertThat(connection(keys + "}", before).kept()).containsExactly("secret_access_key");
        assertThatThrownBy(() -> connection(keys + ", 'sts_url': 'https://sts.example.test'}", before))
                .hasMessageContaining("must be sent again");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "*",
                "**",
                "*:nightly",
                "system:*",
                "system:serviceaccount:*",
                "system:serviceaccount:*:nightly",
                "system:serviceaccount:j*",
                "repo:*",
                "repo:example*",
                "repo:*/app:*",
                "project_path:*",
                "spiffe://*",
                "spiffe://example.test/*",
                "spiffe://example.test/ns/*",
                "spiffe://example.test/ns/*/sa/a",
                "s*"
            })
    void noPatternMatchesAWholeIssuer(String subject) {
        assertThatThrownBy(() -> workload(subject, ""))
                .hasMessageContaining("workload.subject: could match workloads that are not yours");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "anything exact",
                "system:serviceaccount:jobs:*",
                "repo:example/*",
                "repo:example/app:ref:refs/heads/*",
                "spiffe://example.test/ns/jobs/*",
                "spiffe://example.test/jobs/*"
            })
    void oneThatNamesItsOwnerIsTaken(String subject) {
        assertThat(workload(subject, "").workload().subject()).isEqualTo(subject);
    }

    @Test
    void aBlankJwksUriDoesNotLetAnIssuerGoWithoutHttps() {
        JsonFields client = fields(
                "'routes': ['r'], 'workload': {'issuer': 'http://issuer.example.test', 'subject': 'job', 'jwks_uri': ''}");

        assertThatThrownBy(() -> ClientsReader.read(client, Optional.empty(), Set.of("r")))
                .hasMessageContaining("workload.issuer");
    }

    @ParameterizedTest
    @ValueSource(strings = {"client_secret", "jwks_uri"})
    void aBlankCredentialDoesNotMakeAClientPublic(String key) {
        String client = "'redirect_uris': ['https://app.example.test/cb'], '" + key + "': ' '";

        assertThatThrownBy(() -> ClientsReader.read(fields(client), Optional.empty(), Set.of()))
                .hasMessageContaining(key + ": is empty");
        assertThat(ClientsReader.read(
                                fields(client + ", 'token_endpoint_auth_method': 'none'"), Optional.empty(), Set.of())
                        .clientSecret())
                .isNull();
    }

    @Test
    void aBlankTokenUrlLeavesThePresetsInPlace() {
        String github = "'auth': {'mode': 'user-oauth', 'provider': 'github', 'client_id': 'c', 'client_secret': 's'";

        assertThat(connection(github + ", 'token_url': ''}", ConnectionEntry.Before.NOTHING)
                        .connection())
                .isEqualTo(
                        connection(github + "}", ConnectionEntry.Before.NOTHING).connection());
    }

    @Test
    void aWorkloadHasNoOtherWayIn() {
        for (String more : List.of(
                ", 'client_secret': 'a-secret-0123456789'",
                ", 'grant_types': ['client_credentials']",
                ", 'redirect_uris': ['https://app.example.test/cb']")) {
            assertThatThrownBy(() -> workload("job", more))
                    .hasMessageContaining("is all that such a client authenticates with");
        }
    }

    private static ClientEntry workload(String subject, String more) {
        return ClientsReader.read(
                fields("'routes': ['r'], 'workload': {'issuer': 'https://issuer.example.test', 'subject': '" + subject
                        + "'}" + more),
                Optional.empty(),
                Set.of("r"));
    }

    private static ConnectionEntry connection(String members, ConnectionEntry.Before before) {
        return CatalogReader.connection(
                        fields("'url': 'https://upstream.example.test/mcp', " + members),
                        Optional.of("c"),
                        before,
                        ProviderPresets.builtIn())
                .entry();
    }

    private static JsonFields fields(String members) {
        try {
            return new JsonFields(
                    JsonMapper.createDefault().readValue("{" + members.replace('\'', '"') + "}", JsonNode.class));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
