package dev.keyway.common.fetch;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import com.nimbusds.oauth2.sdk.id.ClientID;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpHeaders;
import java.net.URI;
import java.util.Base64;
import java.util.Map;
import java.util.TreeMap;

/** Token requests with a client's id and secret. RFC 6749 §2.3: one method a request; some refuse a client_id beside Basic. */
public final class ClientSecretAuth {
    private ClientSecretAuth() {}

    /** RFC 6749 §2.3.1 form-encodes the two parts first. Raw leaves that out, for providers that do not decode them. */
    public static FetchRequest basic(URI url, Map<String, String> form, String id, Secret secret, boolean raw) {
        String header = raw
                ? "Basic " + Base64.getEncoder().encodeToString((id + ":" + secret.reveal()).getBytes(UTF_8))
                : new ClientSecretBasic(new ClientID(id), new com.nimbusds.oauth2.sdk.auth.Secret(secret.reveal()))
                        .toHTTPAuthorizationHeader();
        return FetchRequest.form(url, form).header(HttpHeaders.AUTHORIZATION, header);
    }

    public static FetchRequest post(URI url, Map<String, String> form, String id, @Nullable Secret secret) {
        return FetchRequest.form(url, with(form, id, secret));
    }

    /** The parameters with the client's among them. A public client has no secret. */
    public static Map<String, String> with(Map<String, String> form, String id, @Nullable Secret secret) {
        Map<String, String> all = new TreeMap<>(form);
        all.put("client_id", id);
        if (secret != null) {
            all.put("client_secret", secret.reveal());
        }
        return all;
    }
}
