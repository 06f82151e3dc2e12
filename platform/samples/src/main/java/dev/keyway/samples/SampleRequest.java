package dev.keyway.samples;

import com.fasterxml.jackson.databind.JsonNode;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** A whole HTTP request. Header names are in lower case. */
public record SampleRequest(String method, URI uri, Map<String, String> headers, String body) {
    /** Empty text if there is none. */
    public String header(String name) {
        return headers.getOrDefault(name.toLowerCase(Locale.ROOT), "");
    }

    /** From the query or the form; empty text if there is none. */
    public String parameter(String name) {
        boolean form = header("Content-Type").startsWith("application/x-www-form-urlencoded");
        return Stream.of(uri.getRawQuery(), form ? body : null)
                .flatMap(encoded -> URLUtils.parseParameters(encoded).getOrDefault(name, List.of()).stream())
                .findFirst()
                .orElse("");
    }

    /** A missing node if the body is not JSON. */
    public JsonNode json() {
        try {
            return SampleResponse.JSON.readTree(body);
        } catch (IOException e) {
            return SampleResponse.JSON.missingNode();
        }
    }

    public String bearer() {
        return header("Authorization").replaceFirst("(?i)^Bearer ", "");
    }
}
