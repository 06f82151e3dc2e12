package dev.keyway.auth.client;

import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKSet;
import dev.keyway.auth.OAuthErrors;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.InboundGrants;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.net.RedirectUris;
import dev.keyway.runtime.net.Urls;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Refusal;
import java.net.URI;
import java.text.ParseException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Reads what a client says of itself (RFC 7591 §2), to register or in its document. What Keyway lacks is left out, not refused. */
final class SelfDescription {
    private static final int MOST_REDIRECT_URIS = 20;
    private static final int LONGEST_URL = 2000;
    private static final int MOST_KEYS = 10;
    private static final int LONGEST_KEY_SET = 16 << 10;

    private SelfDescription() {}

    /** The secret counts only if the client's method needs one. */
    static Client read(String id, Client.Source source, Fields metadata, Secret secret, Json json, Instant now) {
        ClientAuthMethod method = method(metadata);
        List<String> grants = grants(metadata, method);
        boolean signs = method == ClientAuthMethod.PRIVATE_KEY_JWT;
        Optional<String> keysUrl = metadata.text("jwks_uri")
                .filter(any -> signs)
                .flatMap(Urls::http)
                .map(SelfDescription::keysUrl);
        Optional<String> keys =
                metadata.object("jwks").filter(any -> signs).map(set -> publicKeys(json.text(set.node())));
        if (signs && keysUrl.isEmpty() && keys.isEmpty()) {
            throw invalid("private_key_jwt needs jwks_uri or jwks.");
        }
        return new Client(
                id,
                source,
                metadata.prose("client_name", 100).orElse("An unnamed client"),
                grants.contains(InboundGrants.CODE) ? redirectUris(metadata) : List.of(),
                grants,
                method,
                method.usesSecret() ? secret.hash() : null,
                keysUrl.orElse(null),
                keys.orElse(null),
                List.of(),
                List.of(),
                metadata.flag("dpop_bound_access_tokens").orElse(false),
                now,
                null,
                null);
    }

    static Refusal invalid(String description) {
        return OAuthErrors.of("invalid_client_metadata", description);
    }

    private static String keysUrl(URI url) {
        if (url.toString().length() > LONGEST_URL) {
            throw invalid("jwks_uri must have at most " + LONGEST_URL + " characters.");
        }
        return url.toString();
    }

    /** Only the keys are kept, without whatever else the set holds. */
    private static String publicKeys(String text) {
        List<JWK> keys;
        try {
            keys = JWKSet.parse(text).getKeys();
        } catch (ParseException | RuntimeException e) {
            throw invalid("jwks is not a JSON Web Key Set.");
        }
        if (keys.stream().anyMatch(JWK::isPrivate)) {
            throw invalid("jwks must hold public keys only. Replace the private or shared key that was sent.");
        }
        String kept = new JWKSet(keys).toString();
        if (keys.isEmpty() || keys.size() > MOST_KEYS || text.length() > LONGEST_KEY_SET) {
            throw invalid("jwks must hold from 1 to " + MOST_KEYS + " keys, in at most " + (LONGEST_KEY_SET >> 10)
                    + " KiB. Use jwks_uri for more.");
        }
        return kept;
    }

    /** MCP clients are nearly all public, and one that names no method is not prepared to keep a secret. */
    private static ClientAuthMethod method(Fields metadata) {
        String word = metadata.text("token_endpoint_auth_method").orElse("none");
        return Stream.of(ClientAuthMethod.values())
                .filter(method -> method.word().equals(word))
                .findFirst()
                .orElseThrow(() -> invalid(
                        "token_endpoint_auth_method must be one of " + String.join(", ", Client.AUTH_METHODS) + "."));
    }

    /** Client credentials are for an admin to give. */
    private static List<String> grants(Fields metadata, ClientAuthMethod method) {
        List<String> listed = metadata.texts("grant_types");
        List<String> responses = metadata.texts("response_types");
        List<String> grants = new ArrayList<>();
        if ((listed.isEmpty() || listed.contains(InboundGrants.CODE))
                && (responses.isEmpty() || responses.contains("code"))) {
            grants.addAll(List.of(InboundGrants.CODE, InboundGrants.REFRESH));
        }
        if (listed.contains(InboundGrants.JWT_BEARER) && method != ClientAuthMethod.NONE) {
            grants.add(InboundGrants.JWT_BEARER);
        }
        if (grants.isEmpty()) {
            throw invalid(
                    "grant_types must include authorization_code, with the response type code. A machine client is registered by an admin.");
        }
        return grants;
    }

    private static List<String> redirectUris(Fields metadata) {
        List<String> uris = metadata.texts("redirect_uris");
        if (uris.isEmpty() || uris.size() > MOST_REDIRECT_URIS) {
            throw OAuthErrors.of(
                    "invalid_redirect_uri", "redirect_uris must list from 1 to " + MOST_REDIRECT_URIS + " URIs.");
        }
        for (String uri : uris) {
            RedirectUris.fault(uri).ifPresent(fault -> {
                throw OAuthErrors.of(
                        "invalid_redirect_uri", "The redirect URI " + Texts.line(uri, 100) + " " + fault + ".");
            });
        }
        return uris;
    }
}
