package dev.keyway.testkit;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URI;
import java.net.http.HttpHeaders;
import org.jsoup.Jsoup;

/** An HTTP response, and the URL that gave it. */
public record TestResponse(URI url, int status, HttpHeaders headers, String body) {
    /** Empty text if there is none. */
    public String header(String name) {
        return String.join(", ", headers.allValues(name));
    }

    public JsonNode json() {
        return TestRequest.parse(body);
    }

    /** The text at a JSON pointer; empty if there is none. */
    public String at(String pointer) {
        return json().at(pointer).asText();
    }

    public URI location() {
        return url.resolve(header("Location"));
    }

    /** What a person reads on the page. */
    public String text() {
        return Jsoup.parse(body).text();
    }
}
