package dev.keyway.auth.idp;

import dev.keyway.common.JsonFields;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.http.HttpHeaders;
import io.micronaut.json.tree.JsonNode;
import jakarta.inject.Singleton;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;

/** Fetches from Microsoft Graph the groups of someone who has too many for Entra's tokens. */
@Singleton
final class GraphGroupsClient {
    private static final String FIRST_PAGE = "/v1.0/me/transitiveMemberOf?$select=id&$top=999";
    private static final int MOST_PAGES = 20;

    private final IdpClient idp;
    private final JsonCodec json;

    GraphGroupsClient(IdpClient idp, JsonCodec json) {
        this.idp = idp;
        this.json = json;
    }

    /** All of their object ids, or a failure. The URL in the token is not used: the person's access token goes only where the operator said. */
    List<String> fetch(JsonFields tokens) throws LoginFailure {
        URI graph = idp.settings().graphUrl();
        if (graph == null) {
            throw LoginFailure.notAllowed(
                    "groups_unknown",
                    "The identity provider left your groups out, as Entra does beyond 200, so Keyway cannot tell what you may use. An administrator should set identity.graph_url, or have the identity provider send only the groups that are assigned to Keyway.");
        }
        List<String> groups = new ArrayList<>();
        URI url = URI.create(Urls.canonical(graph) + FIRST_PAGE);
        for (int pages = 0; pages < MOST_PAGES; pages++) {
            JsonFields page = page(url, tokens);
            for (JsonFields group : page.objects("value")) {
                groups.add(group.text("id").orElse(Persona.UNKNOWN_GROUPS));
            }
            if (!page.has("@odata.nextLink")) {
                return groups;
            }
            url = page.text("@odata.nextLink")
                    .flatMap(Urls::http)
                    .filter(next -> Urls.origin(next).equals(Urls.origin(graph)))
                    .orElseThrow(() -> failure("Its next page is not at identity.graph_url."));
        }
        throw failure("They fill more than " + MOST_PAGES + " pages.");
    }

    private JsonFields page(URI url, JsonFields tokens) throws LoginFailure {
        FetchResponse reply = idp.answered(FetchRequest.get(url)
                .header(
                        HttpHeaders.AUTHORIZATION,
                        "Bearer " + tokens.text("access_token").orElse("")));
        return json.fields(reply.body())
                .filter(page -> reply.isSuccess()
                        && page.at("value").filter(JsonNode::isArray).isPresent())
                .orElseThrow(
                        () -> failure(
                                "It answered " + reply
                                        + " without a list. An administrator should check identity.graph_url, and that Keyway has the permission and the scope User.Read."));
    }

    private static LoginFailure failure(String why) {
        return LoginFailure.ofIdp("groups_unknown", "Keyway could not read your groups from Microsoft Graph. " + why);
    }
}
