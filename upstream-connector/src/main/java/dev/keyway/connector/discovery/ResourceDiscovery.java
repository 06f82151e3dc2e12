package dev.keyway.connector.discovery;

import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.Scopes;
import dev.keyway.runtime.Texts;
import dev.keyway.runtime.net.Fetch;
import dev.keyway.runtime.net.FetchException;
import dev.keyway.runtime.net.Fetched;
import dev.keyway.runtime.net.Fetcher;
import dev.keyway.runtime.net.Urls;
import dev.keyway.runtime.web.Fields;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.MediaType;
import jakarta.inject.Singleton;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Asks an upstream who issues its tokens (RFC 9728). */
@Singleton
public final class ResourceDiscovery {
    private static final ProviderFailure.Stage STAGE = ProviderFailure.Stage.RESOURCE_METADATA;
    private static final String WELL_KNOWN = "/.well-known/oauth-protected-resource";
    private static final String PROBE = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"tools/list\"}";

    /** There are no issuers if the upstream publishes no metadata. */
    public record Resource(String id, List<URI> issuers, List<String> scopes, boolean wantsDpop) {
        static Resource undescribed(URI url, Challenge challenge) {
            return new Resource(Urls.canonical(url), List.of(), challenge.scopes(), challenge.onlyDpop());
        }
    }

    private final Fetcher fetcher;
    private final Documents documents;

    ResourceDiscovery(Fetcher fetcher, Documents documents) {
        this.fetcher = fetcher;
        this.documents = documents;
    }

    /** Where the operator has named the provider, the upstream's word is a help and its silence no obstacle. */
    public Resource discover(Connection connection) throws ProviderFailure {
        OAuthSettings.Endpoints configured = connection.settings().endpoints();
        Challenge challenge = Challenge.NONE;
        try {
            challenge = probe(connection);
            return described(connection, challenge);
        } catch (ProviderFailure failure) {
            if (configured.issuer() == null && configured.token() == null) {
                throw failure;
            }
            return Resource.undescribed(connection.url(), challenge);
        }
    }

    private Resource described(Connection connection, Challenge challenge) throws ProviderFailure {
        URI url = connection.url();
        URI configured = connection.settings().endpoints().resourceMetadata();
        List<URI> places = configured != null
                ? List.of(configured)
                : Stream.concat(
                                Stream.ofNullable(challenge.resourceMetadata()),
                                Stream.of(Urls.path(url), "")
                                        .map(path -> URI.create(Urls.origin(url) + WELL_KNOWN + path)))
                        .toList();
        Optional<Fields> found = documents.first(places, "authorization_servers", STAGE, connection);
        if (found.isEmpty() && configured != null) {
            throw new ProviderFailure(
                    STAGE, "auth.resource_metadata_url holds no document with authorization_servers.");
        }
        if (found.isEmpty()) {
            return Resource.undescribed(url, challenge);
        }
        Fields metadata = found.get();
        String resource = metadata.text("resource").orElse(Urls.canonical(url));
        // RFC 9728 §3.3: otherwise an upstream could have us fetch, and hand it, a token for another server.
        if (!resource.equals(connection.settings().asking().resource())
                && Urls.http(resource)
                        .filter(named -> (Urls.canonical(url) + "/").startsWith(Urls.canonical(named) + "/"))
                        .isEmpty()) {
            throw new ProviderFailure(
                    STAGE,
                    "The metadata describes " + Texts.line(resource, 200) + ", not " + Urls.canonical(url)
                            + ". Check the connection's url; if the two are the same server, set auth.resource to the first.");
        }
        return new Resource(
                resource,
                metadata.texts("authorization_servers").stream()
                        .flatMap(issuer -> Urls.http(issuer).stream())
                        .limit(3)
                        .toList(),
                challenge.scopes().isEmpty() ? Scopes.split(metadata.texts("scopes_supported")) : challenge.scopes(),
                challenge.onlyDpop()
                        || metadata.flag("dpop_bound_access_tokens_required").orElse(false));
    }

    /** A harmless request without a credential. */
    public Fetched knock(Connection connection) throws FetchException {
        return fetcher.fetch(
                Fetch.post(connection.url(), MediaType.APPLICATION_JSON, PROBE)
                        .header(HttpHeaders.ACCEPT, "application/json, text/event-stream"),
                connection.configuredUrls());
    }

    /** Some upstreams answer this without a token; their metadata is still at its usual place. */
    private Challenge probe(Connection connection) throws ProviderFailure {
        try {
            return knock(connection)
                    .header(HttpHeaders.WWW_AUTHENTICATE)
                    .map(Challenge::parse)
                    .orElse(Challenge.NONE);
        } catch (FetchException e) {
            if (e.kind() == FetchException.Kind.TOO_LARGE) {
                return Challenge.NONE;
            }
            throw new ProviderFailure(STAGE, e.getMessage());
        }
    }
}
