package dev.keyway.auth.authorize;

import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import dev.keyway.runtime.web.ErrorResponses;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** A verified way back to a client. Every answer names the issuer that the client used (RFC 9207). */
public record ClientRedirect(String uri, @Nullable String state, String issuer) {
    public String withCode(Secret code) {
        return with(new LinkedHashMap<>(Map.of("code", code.reveal())));
    }

    public String withError(RefusalException refusal) {
        return with(
                new TreeMap<>(Map.of("error", refusal.code(), "error_description", ErrorResponses.describe(refusal))));
    }

    private String with(Map<String, String> parameters) {
        if (state != null) {
            parameters.put("state", state);
        }
        parameters.put("iss", issuer);
        return Urls.withQuery(uri, parameters);
    }
}
