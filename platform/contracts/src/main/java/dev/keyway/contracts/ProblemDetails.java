package dev.keyway.contracts;

import io.micronaut.serde.annotation.Serdeable;

/** An RFC 9457 problem document. */
@Serdeable
public record ProblemDetails(String title, int status, String detail) {
    public static final String MEDIA_TYPE = "application/problem+json";
}
