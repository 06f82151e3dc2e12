package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ScriptedProvider;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Changes and mishaps in the middle of a credential's life, which must neither lose it nor leak it. */
class CredentialSafetyTest extends SharedStack {
    @Test
    void aRotatedRefreshTokenIsKeptEvenFromAReplyWithoutAnAccessToken() {
        String name = connected("");
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(200, tokens.put("access_token", "")));
        assertThat(refreshNow(name).status()).isEqualTo(502);
        PROVIDER.reset();

        assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
    }

    @Test
    void onceTokensAreNotToBeStoredASpentRefreshTokenIsNotSentAgain() {
        String name = connected("");
        change(name, UPSTREAM.url(), "'mode': 'shared-oauth', 'store_tokens': false");

        assertThat(refreshNow(name).at("/has_refresh_token")).isEqualTo("false");
        assertThat(refreshNow(name).status()).isEqualTo(409);
        assertThat(PROVIDER.refreshes()).hasSize(1);
    }

    @Test
    void theSecretForANewIssuerNeverGoesToTheOldTokenUrl() {
        String name = connected(CLIENT + ", 'authorization_url': '" + PROVIDER.origin() + "/authorize', 'token_url': '"
                + PROVIDER.origin() + "/token'");
        change(
                name,
                UPSTREAM.url(),
                "'mode': 'shared-oauth', 'client_id': '" + ScriptedProvider.CLIENT_ID
                        + "', 'client_secret': 'for the new one', 'issuer': '" + IDP.issuer() + "'");

        assertThat(refreshNow(name).status()).isEqualTo(409);
        assertThat(PROVIDER.refreshes()).isEmpty();
    }

    @Test
    void tokensThatArriveAfterADeletionAreRevoked() {
        String name = connected("");
        PROVIDER.rewriteTokens(tokens -> {
            admin("DELETE", "connections/" + name + "/oauth/token", "");
            return SampleResponse.json(200, tokens);
        });

        assertThat(refreshNow(name).at("/state")).isEqualTo("never_connected");
        assertThat(PROVIDER.last("/revoke").parameter("token")).isEqualTo(PROVIDER.lastAccessToken());
    }

    @Test
    void aProviderThatHangsAtRevocationHoldsUpNoOtherEdit() {
        String name = connected("");
        CompletableFuture<String> added = new CompletableFuture<>();
        PROVIDER.script("/revoke", 1, request -> {
            added.complete(connection("'mode': 'none'"));
            return SampleResponse.empty(200);
        });

        assertThat(admin("DELETE", "connections/" + name, "").status()).isEqualTo(204);
        assertThat(added).isCompleted();
        assertThat(PROVIDER.requests("/revoke"))
                .as("the first did not time out")
                .hasSize(2);
    }
}
