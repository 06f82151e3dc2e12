package dev.keyway.connector.admin;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.connector.discovery.Discovery;
import dev.keyway.connector.discovery.ResourceDiscovery;
import dev.keyway.connector.discovery.ServerDiscovery;
import dev.keyway.connector.provider.OAuthClient;
import dev.keyway.connector.provider.Provider;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.registration.Clients;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.Scopes;
import dev.keyway.contracts.check.Step;
import dev.keyway.contracts.check.Survey;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.net.FetchException;
import dev.keyway.runtime.net.Fetched;
import dev.keyway.runtime.net.Urls;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.ArrayList;
import java.util.List;

/** Looks at an upstream and its provider afresh, stage by stage, for a check or for filling in a new connection. */
@Controller("/internal/admin/survey")
@Secured(Callers.ADMIN_API)
class SurveyController {
    private final ResourceDiscovery resources;
    private final ServerDiscovery servers;
    private final Discovery discovery;
    private final Clients clients;
    private final KeywayConfig config;

    SurveyController(
            ResourceDiscovery resources,
            ServerDiscovery servers,
            Discovery discovery,
            Clients clients,
            KeywayConfig config) {
        this.resources = resources;
        this.servers = servers;
        this.discovery = discovery;
        this.clients = clients;
        this.config = config;
    }

    @Post
    Survey survey(HttpRequest<?> request, @Body Survey.Wanted wanted) {
        Connection connection = wanted.connection();
        List<Step> steps = new ArrayList<>();
        int status = reach(connection, wanted.register(), steps);
        if (steps.get(0).hasFailed() || !connection.mode().isOAuth()) {
            return new Survey(steps, status, null, null, List.of(), false);
        }
        discovery.forget(connection);
        Step.Stage stage = Step.Stage.RESOURCE_METADATA;
        try {
            ResourceDiscovery.Resource resource = resources.discover(connection);
            steps.add(
                    resource.issuers().isEmpty()
                            ? stage.skipped(
                                    "The upstream publishes none, so the provider is the configured one, or else its own origin.")
                            : stage.passed(
                                    "It calls itself " + Texts.line(resource.id(), 200) + ", and names the provider "
                                            + resource.issuers().get(0) + "."));
            stage = Step.Stage.SERVER_METADATA;
            Provider.Server server = servers.discover(connection, resource.issuers());
            OAuthSettings settings = connection.settings();
            boolean guessed = resource.issuers().isEmpty()
                    && server.authMethods().isEmpty()
                    && server.grantTypes().isEmpty()
                    && settings.endpoints().token() == null
                    && settings.endpoints().issuer() == null;
            steps.add(
                    guessed
                            ? stage.skipped("Nothing describes a provider. Keyway will try " + server.tokenUrl()
                                    + ", as MCP 2025-03-26 has it.")
                            : stage.passed("The token endpoint is " + Urls.canonical(server.tokenUrl()) + "."));
            List<String> scopes = requireNonNullElse(
                    settings.asking().scopes(),
                    Scopes.union(resource.scopes(), settings.asking().addedScopes()));
            stage = Step.Stage.CLIENT_REGISTRATION;
            if (wanted.register()) {
                steps.add(stage.passed(describe(clients.at(server, connection, scopes, Requests.adminCause(request)))));
            }
            boolean byItself = (server.registrationUrl() != null
                            && config.outbound().dcr().allows(server.name()))
                    || (server.takesMetadataDocuments() && config.publicUrl().startsWith("https:"));
            return new Survey(
                    steps,
                    status,
                    guessed ? null : server.name(),
                    settings.asking().sendsResource()
                            ? requireNonNullElse(settings.asking().resource(), resource.id())
                            : null,
                    scopes,
                    !byItself);
        } catch (ProviderFailure failure) {
            steps.add(
                    stage.failed(
                            stage.word(),
                            failure.getMessage(),
                            stage == Step.Stage.CLIENT_REGISTRATION
                                    ? "Register a client at the provider with the redirect URI "
                                            + connection.redirectUri(config.publicUrl()) + ", and set auth.client_id."
                                    : "Do as that says. Or name the provider yourself, with a preset or auth.issuer. A private address must be listed in egress.allow."));
            return new Survey(steps, status, null, null, List.of(), false);
        }
    }

    private int reach(Connection connection, boolean thorough, List<Step> steps) {
        try {
            Fetched reply = resources.knock(connection);
            String seen = "A request without a credential got HTTP " + reply.status();
            boolean page = reply.status() == 200
                    && reply.header("Content-Type")
                            .filter(type -> type.matches("(?i).*(json|event-stream).*"))
                            .isEmpty();
            // A check goes on to find out more. Before a connection exists, this is all that there is to go by.
            if (!thorough && (page || reply.status() >= 500)) {
                steps.add(
                        page
                                ? Step.Stage.REACHABILITY.failed(
                                        "not_mcp",
                                        seen + " with something other than JSON or an event stream.",
                                        "Check the url: an MCP endpoint's path usually ends in /mcp or /sse.")
                                : Step.Stage.REACHABILITY.failed(
                                        "upstream_error",
                                        seen + ".",
                                        "Check the url, and the server's own log or status page."));
            } else {
                steps.add(Step.Stage.REACHABILITY.passed(seen + "."));
            }
            return reply.status();
        } catch (FetchException e) {
            steps.add(
                    e.kind() == FetchException.Kind.TOO_LARGE
                            ? Step.Stage.REACHABILITY.passed("It answered at length.")
                            : Step.Stage.REACHABILITY.failed(
                                    "unreachable",
                                    e.getMessage(),
                                    "Check the url, that the server is running, and that Keyway's network may reach it."));
            return e.kind() == FetchException.Kind.TOO_LARGE ? 200 : 0;
        }
    }

    private static String describe(OAuthClient client) {
        String id = Texts.line(client.id(), 200);
        return switch (client.source()) {
            case CONFIGURED -> "Keyway uses the configured client " + id + ".";
            case METADATA_DOCUMENT -> "Keyway's client id is its metadata document, " + id + ".";
            case REGISTERED -> "Keyway has registered itself as " + id + ".";
        };
    }
}
