package dev.keyway.runtime.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** A query string or form body. It refuses what cannot be decoded, and values with control characters. */
public final class FormParameters {
    private static final int MOST = 100;

    private final Map<String, List<String>> values;

    private FormParameters(Map<String, List<String>> values) {
        this.values = values;
    }

    public static FormParameters ofQuery(HttpRequest<?> request) {
        return parse(requireNonNullElse(request.getUri().getRawQuery(), ""));
    }

    public static FormParameters ofForm(HttpRequest<?> request) {
        String type = request.getHeaders().findFirst(HttpHeaders.CONTENT_TYPE).orElse("");
        if (!type.toLowerCase(Locale.ROOT).startsWith(MediaType.APPLICATION_FORM_URLENCODED)) {
            throw RefusalException.badRequest("Send the parameters as " + MediaType.APPLICATION_FORM_URLENCODED + ".");
        }
        return parse(RequestReader.body(request).strip());
    }

    public static FormParameters parse(String encoded) {
        return parse(encoded, MOST);
    }

    public static FormParameters parse(String encoded, int most) {
        String[] pairs = encoded.split("&", most + 1);
        if (pairs.length > most) {
            throw RefusalException.badRequest("The request has more than " + most + " parameters.");
        }
        Map<String, List<String>> values = new LinkedHashMap<>();
        for (String pair : pairs) {
            String[] parts = pair.split("=", 2);
            // RFC 6749 §3.1: a parameter without a value counts as omitted.
            if (parts.length == 2 && !parts[1].isEmpty()) {
                values.computeIfAbsent(decode(parts[0]), name -> new ArrayList<>())
                        .add(decode(parts[1]));
            }
        }
        return new FormParameters(values);
    }

    private static String decode(String text) {
        try {
            return URLDecoder.decode(text, UTF_8);
        } catch (IllegalArgumentException e) {
            throw RefusalException.badRequest("A parameter has a broken %-escape.");
        }
    }

    public Set<String> names() {
        return Collections.unmodifiableSet(values.keySet());
    }

    /** The distinct values of a parameter. */
    public List<String> all(String name) {
        List<String> distinct =
                values.getOrDefault(name, List.of()).stream().distinct().toList();
        if (!distinct.stream().allMatch(SafeText::isPrintable)) {
            throw RefusalException.badRequest("The parameter " + name + " holds a control character.");
        }
        return distinct;
    }

    /** A parameter may be repeated, but not with another value. */
    public Optional<String> optional(String name) {
        List<String> distinct = all(name);
        if (distinct.size() > 1) {
            throw RefusalException.badRequest("The parameter " + name + " is given twice, with different values.");
        }
        return distinct.stream().findFirst();
    }

    /** Free text, such as an error's description, made fit to show. */
    public Optional<String> displayText(String name) {
        return raw(name).map(text -> SafeText.singleLine(text, 300));
    }

    /** The first value, unchecked. */
    public Optional<String> raw(String name) {
        return values.getOrDefault(name, List.of()).stream().findFirst();
    }

    public String required(String name) {
        return optional(name).orElseThrow(() -> RefusalException.badRequest("The parameter " + name + " is missing."));
    }
}
