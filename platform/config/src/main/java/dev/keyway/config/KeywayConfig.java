package dev.keyway.config;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.net.HostList;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/**
 * All of keyway.yaml, with defaults filled in.
 *
 * @param publicUrl the origin that clients use, without a final slash
 * @param identity null only where no auth-server runs
 */
public record KeywayConfig(
        String publicUrl,
        List<String> extraOrigins,
        ListenAddress listen,
        HostList trustedProxies,
        List<String> allowedOrigins,
        Egress egress,
        @Nullable IdentitySettings identity,
        ClientRegistrationPolicy clientPolicy,
        List<ClientEntry> clients,
        Admin admin,
        Tokens tokens,
        Refresher refresher,
        Outbound outbound,
        Audit audit,
        Registry registry,
        Limits limits,
        OperationsSettings operations,
        DeploymentSettings deployment,
        ProviderPresets presets,
        List<ConnectionEntry> connections,
        List<Route> routes,
        List<Persona> personas,
        List<Rule> rules) {

    public KeywayConfig deployed(ListenAddress at, DeploymentSettings other) {
        return new KeywayConfig(
                publicUrl,
                extraOrigins,
                at,
                trustedProxies,
                allowedOrigins,
                egress,
                identity,
                clientPolicy,
                clients,
                admin,
                tokens,
                refresher,
                outbound,
                audit,
                registry,
                limits,
                operations,
                other,
                presets,
                connections,
                routes,
                personas,
                rules);
    }

    public List<String> origins() {
        return Stream.concat(Stream.of(publicUrl), extraOrigins.stream()).toList();
    }

    /** The origin that a request was made to. */
    public String origin(EventCause cause) {
        return requireNonNullElse(cause.origin(), publicUrl);
    }

    /** The private hosts that discovered URLs, and URLs from MCP clients, may point at. */
    public record Egress(HostList allow, HostList allowForClients) {}

    public record Admin(
            List<String> groups,
            @Nullable Secret apiKey,
            List<String> auditorGroups,
            @Nullable Secret auditorApiKey,
            boolean tryTools) {}

    public record Tokens(
            Duration accessTtl,
            Duration refreshTtl,
            Duration refreshGrace,
            Duration sessionTtl,
            Duration personalMaxTtl) {
        /** People ask for whole days. */
        public long personalMaxDays() {
            return personalMaxTtl.minusNanos(1).toDays() + 1;
        }
    }

    public record Refresher(Duration interval, Duration accessMargin, Duration refreshMargin, Duration idleAfter) {}

    /** How Keyway talks to providers. */
    public record Outbound(
            Duration timeout, int retries, Duration assumedExpiry, Duration discoveryTtl, Duration stateTtl, Dcr dcr) {}

    /**
     * Dynamic client registration at providers.
     *
     * @param issuers where it is allowed; empty for anywhere
     * @param defaultScopes registered when the upstream names none
     * @param clientName holds <code>{connection}</code> where the connection's name goes
     * @param alwaysAskForRefresh ask for the refresh grant even where it is not advertised
     */
    public record Dcr(
            boolean enabled,
            List<String> issuers,
            List<String> defaultScopes,
            String clientName,
            @SettingKey("request_refresh_grant") boolean alwaysAskForRefresh) {
        public boolean allows(String issuer) {
            return enabled
                    && (issuers.isEmpty()
                            || Urls.http(issuer)
                                    .map(Urls::canonical)
                                    .filter(issuers::contains)
                                    .isPresent());
        }
    }

    /** The previous keys have signed parts of the history that is still kept. Only the audit service knows the sinks. */
    public record Audit(
            Duration retention,
            Duration callRetention,
            Duration checkpointInterval,
            List<Secret> previousKeys,
            List<SinkSettings> sinks) {}

    /** The list of routes in the MCP Registry's format. */
    public record Registry(boolean enabled) {}

    /** Sizes are in bytes. Rates are per minute and per IP address. The call rate is per subject and route. */
    public record Limits(
            int mcpRequest,
            int upstreamMessage,
            int jsonDepth,
            int controlBody,
            int fetchedMetadata,
            int callSpool,
            @SettingKey("registrations_per_minute") int registrations,
            @SettingKey("sign_ins_per_minute") int signIns,
            @SettingKey("failed_tokens_per_minute") int failedTokens,
            @SettingKey("calls_per_minute") @Nullable Integer calls,
            int connections,
            Duration slowRequest,
            Duration stalledReader) {}
}
