package dev.keyway.auth.idp;

import dev.keyway.common.JsonFields;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.IdpTokenResult;
import dev.keyway.runtime.web.JsonCodec;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Has the IdP exchange a person's ID token for an identity assertion grant that names an upstream's provider. */
@Singleton
final class IdJagRequester {
    private static final String ID_JAG = "urn:ietf:params:oauth:token-type:id-jag";

    private final IdpClient idp;
    private final IdpTokenStore tokens;
    private final JsonCodec json;

    IdJagRequester(IdpClient idp, IdpTokenStore tokens, JsonCodec json) {
        this.idp = idp;
        this.tokens = tokens;
        this.json = json;
    }

    IdpTokenResult obtain(AuthServerClient.JagWanted wanted) {
        IdpTokenResult idToken = tokens.current(new AuthServerClient.TokenWanted(wanted.subject(), true, null));
        if (!(idToken instanceof IdpTokenResult.Given given)) {
            return idToken;
        }
        Map<String, String> form = new HashMap<>(Map.of(
                "grant_type",
                "urn:ietf:params:oauth:grant-type:token-exchange",
                "requested_token_type",
                ID_JAG,
                "subject_token",
                given.token().reveal(),
                "subject_token_type",
                "urn:ietf:params:oauth:token-type:id_token",
                "audience",
                wanted.audience()));
        if (wanted.resource() != null) {
            form.put("resource", wanted.resource());
        }
        if (!wanted.scopes().isEmpty()) {
            form.put("scope", String.join(" ", wanted.scopes()));
        }
        try {
            FetchResponse reply = idp.askForTokens(form);
            Optional<JsonFields> fields = json.fields(reply.body());
            // Anything else that the IdP issued would be a token of its own, which must not go to an upstream's
            // provider.
            return fields.filter(all ->
                            reply.isSuccess() && all.text("issued_token_type").equals(Optional.of(ID_JAG)))
                    .flatMap(all -> all.text("access_token"))
                    .<IdpTokenResult>map(jag -> new IdpTokenResult.Given(new Secret(jag), given.version()))
                    .orElseGet(() -> new IdpTokenResult.Failed("The identity provider answered " + reply + " ("
                            + fields.flatMap(all -> all.displayText("error", 60))
                                    .orElse("no ID-JAG")
                            + "). Its policy must let Keyway's client reach " + wanted.audience()
                            + " for this person."));
        } catch (LoginFailure failure) {
            return new IdpTokenResult.Failed(failure.getMessage());
        }
    }
}
