package dev.keyway.admin.check;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.common.JsonFields;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.reference.JsonObjectBuilder;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.check.CheckStep;
import dev.keyway.contracts.check.UpstreamSurvey;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import jakarta.inject.Singleton;
import java.net.URI;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Fills in a new connection from its URL, or from a preset. It stores and registers nothing. */
@Singleton
public final class ConnectionSuggester {
    private static final Set<String> SAYS_NOTHING = Set.of("mcp", "www", "api", "sse");

    /**
     * A connection that would probably work, and what was found.
     *
     * @param needsClient whether someone must register Keyway at the provider by hand, with this redirect URI
     */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Proposal(
            String name,
            URI url,
            String mode,
            @Nullable String provider,
            @Nullable String issuer,
            List<String> scopes,
            boolean needsClient,
            String redirectUri,
            List<CheckStep> stages) {}

    private final ConnectorAdminClient connector;
    private final CatalogEditor catalog;
    private final KeywayConfig config;

    ConnectionSuggester(ConnectorAdminClient connector, CatalogEditor catalog, KeywayConfig config) {
        this.connector = connector;
        this.catalog = catalog;
        this.config = config;
    }

    /** Throws a {@link ConfigException} for a URL that is none. */
    public Proposal of(String url, Optional<String> preset) {
        Connection draft = CatalogReader.connection(
                        new JsonFields(JsonObjectBuilder.of("url", url)
                                .with("auth", JsonObjectBuilder.of("mode", "user-oauth"))
                                .node()),
                        Optional.of("new"),
                        ConnectionEntry.Before.NOTHING,
                        config.presets())
                .entry()
                .connection();
        UpstreamSurvey survey = connector.survey(new UpstreamSurvey.Wanted(draft, false));
        boolean guarded = survey.status() == 401 || survey.status() == 403;
        Optional<String> provider = preset.or(() -> config.presets().withIssuer(survey.issuer()));
        AuthMode mode = provider.isPresent()
                        || survey.issuer() != null
                        || survey.steps().stream().anyMatch(CheckStep::hasFailed)
                ? AuthMode.USER_OAUTH
                : guarded ? AuthMode.HEADERS : AuthMode.NONE;
        String name = freeName(provider.filter(any -> preset.isPresent()).orElseGet(() -> nameOf(draft.url())));
        return new Proposal(
                name,
                draft.url(),
                mode.word(),
                provider.orElse(null),
                survey.issuer(),
                survey.scopes(),
                survey.needsClient() && mode.isOAuth(),
                draft.redirectUri(config.publicUrl()).replace("/new/", "/" + name + "/"),
                survey.steps());
    }

    private static String nameOf(URI url) {
        return Stream.of(url.getHost().toLowerCase(Locale.ROOT).split("\\.", -1))
                .filter(label -> label.matches("[a-z][a-z0-9-]{0,40}") && !SAYS_NOTHING.contains(label))
                .findFirst()
                .orElse("upstream");
    }

    /** With a number after it, if a connection or route has the name. */
    public String freeName(String wanted) {
        Set<String> taken = new HashSet<>(catalog.slugs());
        catalog.read().connections().forEach(connection -> taken.add(connection.name()));
        return IntStream.iterate(1, number -> number + 1)
                .mapToObj(number -> number == 1 ? wanted : wanted + "-" + number)
                .filter(name -> !taken.contains(name))
                .findFirst()
                .orElseThrow();
    }
}
