package dev.keyway.admin.api;

import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import dev.keyway.config.ConfigException;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** What the admin API's requests have in common. */
public final class ApiRequests {
    private static final int DEFAULT_LIMIT = 100;
    private static final int HIGHEST_LIMIT = 1000;

    private ApiRequests() {}

    /** The query, which may hold only the known parameters: a misspelt filter must not widen a request. */
    public static FormParameters of(HttpRequest<?> request, String... known) {
        FormParameters query = FormParameters.ofQuery(request);
        for (String name : query.names()) {
            if (!List.of(known).contains(name)) {
                throw RefusalException.badRequest("There is no parameter \"" + SafeText.singleLine(name, 40)
                        + "\" here." + (known.length == 0 ? "" : " Use " + String.join(", ", known) + "."));
            }
        }
        return query;
    }

    public static int limit(FormParameters query) {
        String text = query.optional("limit").orElse(Integer.toString(DEFAULT_LIMIT));
        if (!text.matches("[1-9]\\d{0,3}") || Integer.parseInt(text) > HIGHEST_LIMIT) {
            throw RefusalException.badRequest("The limit must be a whole number from 1 to " + HIGHEST_LIMIT + ".");
        }
        return Integer.parseInt(text);
    }

    /** One page of items that are sorted by name; the cursor is the last name of the page before. */
    public static <T, R> CursorPage<R> page(
            HttpRequest<?> request, List<T> all, Function<T, String> name, Function<T, R> shown) {
        FormParameters query = of(request, "cursor", "limit");
        String after = query.optional("cursor").orElse("");
        int limit = limit(query);
        List<T> rest = all.stream()
                .filter(item -> name.apply(item).compareTo(after) > 0)
                .sorted(Comparator.comparing(name))
                .toList();
        return CursorPage.of(rest, limit, name, shown);
    }

    /** Reads the body as an entry, and answers its faults with a 400 that lists them. */
    public static <T> T withBody(HttpRequest<?> request, JsonCodec json, Function<JsonFields, T> reader) {
        return withBody(RequestReader.body(request), json, reader);
    }

    public static <T> T withBody(String body, JsonCodec json, Function<JsonFields, T> reader) {
        try {
            return reader.apply(json.fields(body)
                    .orElseThrow(() -> RefusalException.badRequest(
                            "The body must be a JSON object, and is another value or not valid JSON.")));
        } catch (ConfigException faults) {
            throw RefusalException.badRequest(String.valueOf(faults.getMessage()));
        }
    }

    /** The person whose credential at the connection the query names, if it names one. */
    public static Optional<String> subject(HttpRequest<?> request, Connection connection) {
        Optional<String> subject = of(request, "subject").optional("subject");
        if (subject.isPresent() && connection.mode() == AuthMode.SHARED_OAUTH) {
            throw RefusalException.badRequest("The connection has one shared credential. Leave subject out.");
        }
        if (subject.filter(id -> !id.matches("sub_\\w{1,64}")).isPresent()) {
            throw RefusalException.badRequest(
                    "The subject is not an id of Keyway's. Those begin with sub_, and are in the credentials list and the events.");
        }
        return subject;
    }

    public static AuthAdminClient.Search search(FormParameters query) {
        UnaryOperator<String> filter = name -> query.optional(name).orElse("");
        return new AuthAdminClient.Search(
                filter.apply("subject"),
                filter.apply("client"),
                filter.apply("route"),
                filter.apply("email"),
                filter.apply("search"),
                filter.apply("cursor"),
                limit(query));
    }
}
