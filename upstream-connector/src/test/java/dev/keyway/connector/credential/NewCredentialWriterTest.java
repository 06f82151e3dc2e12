package dev.keyway.connector.credential;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.connector.ConnectorTestBase;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.UpstreamAccessRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.service.InMemoryAuthServer;
import org.junit.jupiter.api.Test;

/** A person may be removed, or lose a role, while Keyway waits for the provider. */
class NewCredentialWriterTest extends ConnectorTestBase {
    private static final String EXCHANGE = "'grant': 'token_exchange', " + CLIENT;

    private final InMemoryAuthServer authServer = SERVICE.authServer();
    private final Subject person = authServer.newPerson();

    @Test
    void anExchangedTokenIsKeptForAnOwnerWhoRemains() {
        CredentialKey key = new CredentialKey(connection(EXCHANGE), person.id());
        PROVIDER.script("/token", request -> SampleResponse.json(200, PROVIDER.tokens()));

        assertThat(access(key).at("/kind")).isEqualTo("granted");

        assertThat(SERVICE.vault().paths()).contains(CredentialStore.name(key).path());
        assertThat(PROVIDER.account(PROVIDER.lastAccessToken())).isPresent();
    }

    @Test
    void anExchangedTokenIsRevokedAndErasedIfItsOwnerWasRemovedMeanwhile() {
        CredentialKey key = new CredentialKey(connection(EXCHANGE), person.id());
        PROVIDER.script("/token", request -> {
            authServer.remove(person);
            return SampleResponse.json(200, PROVIDER.tokens());
        });

        assertThat(access(key).at("/kind")).isEqualTo("connect_required");

        assertRevokedAndNotKept(key);
        assertThat(events("credential.deleted", key.connection()))
                .extracting(event -> event.get("reason").asText())
                .containsExactly("subject_removed");
    }

    @Test
    void aSharedMachineCredentialNeedsNoOwner() {
        CredentialKey key = CredentialKey.shared(connection("'grant': 'client_credentials', " + CLIENT));

        assertThat(access(key).at("/kind")).isEqualTo("granted");

        assertThat(status(key).at("/state")).isEqualTo("connected");
    }

    @Test
    void tokensThatArriveForAPersonWhoWasRemovedAreRevokedAndNotKept() {
        String name = connection("'mode': 'user-oauth'");
        whileTheCodeIsRedeemed(() -> authServer.remove(person));

        assertThat(SERVICE.browserOf(person).open(link(name, person)).text()).contains("may no longer connect it");

        assertRevokedAndNotKept(new CredentialKey(name, person.id()));
    }

    @Test
    void aSharedCredentialIsNotKeptFromSomeoneWhoIsNoLongerAnAdmin() {
        String name = connection("'mode': 'shared-oauth'");
        Subject admin = authServer.newAdmin();
        whileTheCodeIsRedeemed(() -> authServer.demote(admin));

        assertThat(SERVICE.browserOf(admin).open(link(name, null)).text()).contains("may no longer connect it");

        assertRevokedAndNotKept(CredentialKey.shared(name));
    }

    private static void whileTheCodeIsRedeemed(Runnable action) {
        PROVIDER.rewriteTokens(tokens -> {
            action.run();
            return SampleResponse.json(200, tokens);
        });
    }

    /** What the proxy is told when it wants to make a call. */
    private static TestResponse access(CredentialKey key) {
        return SERVICE.post(Service.PROXY, "/internal/access", new UpstreamAccessRequest(key, 0, null, false));
    }

    private static void assertRevokedAndNotKept(CredentialKey key) {
        assertThat(PROVIDER.requests("/token")).hasSize(1);
        assertThat(PROVIDER.account(PROVIDER.lastAccessToken())).isEmpty();
        assertThat(SERVICE.vault().paths())
                .doesNotContain(CredentialStore.name(key).path());
        assertThat(status(key).at("/state")).isEqualTo("never_connected");
    }
}
