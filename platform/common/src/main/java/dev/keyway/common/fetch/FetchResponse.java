package dev.keyway.common.fetch;

import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** A whole reply. Header names are in lower case, and repeated headers are joined with commas. */
public record FetchResponse(int status, Map<String, String> headers, String body) {
    public Optional<String> header(String name) {
        return Optional.ofNullable(headers.get(name.toLowerCase(Locale.ROOT)));
    }

    public boolean isSuccess() {
        return status / 100 == 2;
    }

    /** The body may hold tokens. */
    @Override
    public String toString() {
        return "HTTP " + status;
    }
}
