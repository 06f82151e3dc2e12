package dev.keyway.admin;

import dev.keyway.contracts.Listing;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.config.ConfigException;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Refusal;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** What the admin API's requests have in common. */
public final class Queries {
    private static final int DEFAULT_LIMIT = 100;
    private static final int HIGHEST_LIMIT = 1000;

    private Queries() {}

    /** The query, which may hold only the known parameters: a misspelt filter must not widen a request. */
    public static Parameters of(HttpRequest<?> request, String... known) {
        Parameters query = Parameters.ofQuery(request);
        for (String name : query.names()) {
            if (!List.of(known).contains(name)) {
                throw Refusal.badRequest("There is no parameter \"" + Texts.line(name, 40) + "\" here."
                        + (known.length == 0 ? "" : " Use " + String.join(", ", known) + "."));
            }
        }
        return query;
    }

    public static int limit(Parameters query) {
        String text = query.optional("limit").orElse(Integer.toString(DEFAULT_LIMIT));
        if (!text.matches("[1-9]\\d{0,3}") || Integer.parseInt(text) > HIGHEST_LIMIT) {
            throw Refusal.badRequest("The limit must be a whole number from 1 to " + HIGHEST_LIMIT + ".");
        }
        return Integer.parseInt(text);
    }

    /** One page of items that are sorted by name; the cursor is the last name of the page before. */
    public static <T, R> Listing<R> page(
            HttpRequest<?> request, List<T> all, Function<T, String> name, Function<T, R> shown) {
        Parameters query = of(request, "cursor", "limit");
        String after = query.optional("cursor").orElse("");
        int limit = limit(query);
        List<T> rest = all.stream()
                .filter(item -> name.apply(item).compareTo(after) > 0)
                .sorted(Comparator.comparing(name))
                .toList();
        return Listing.of(rest, limit, name, shown);
    }

    /** Reads the body as an entry, and answers its faults with a 400 that lists them. */
    public static <T> T withBody(HttpRequest<?> request, Json json, Function<Fields, T> reader) {
        try {
            return reader.apply(json.fields(Requests.body(request))
                    .orElseThrow(() -> Refusal.badRequest(
                            "The body must be a JSON object, and is another value or not valid JSON.")));
        } catch (ConfigException faults) {
            throw Refusal.badRequest(String.valueOf(faults.getMessage()));
        }
    }

    /** The person whose credential at the connection the query names, if it names one. */
    public static Optional<String> subject(HttpRequest<?> request, Connection connection) {
        Optional<String> subject = of(request, "subject").optional("subject");
        if (subject.isPresent() && connection.mode() == AuthMode.SHARED_OAUTH) {
            throw Refusal.badRequest("The connection has one shared credential. Leave subject out.");
        }
        if (subject.filter(id -> !id.matches("sub_\\w{1,64}")).isPresent()) {
            throw Refusal.badRequest(
                    "The subject is not an id of Keyway's. Those begin with sub_, and are in the credentials list and the events.");
        }
        return subject;
    }

    public static AuthAdminClient.Search search(Parameters query) {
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
