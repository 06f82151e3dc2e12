package dev.keyway.config;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.net.HostList;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.catalog.Scopes;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/** Reads keyway.yaml. */
public final class ConfigFileReader {
    private static final URI UNUSABLE = URI.create("http://127.0.0.1");

    private ConfigFileReader() {}

    /**
     * Reads the file and logs its warnings, or throws a {@link ConfigException} with every fault.
     *
     * @param alone the one service that will run, or null for all of them
     */
    public static KeywayConfig read(Path file, Map<String, String> environment, @Nullable Service alone) {
        return read(
                file,
                environment,
                alone,
                warning -> LoggerFactory.getLogger(ConfigFileReader.class).warn("{}", warning));
    }

    /** Hands the warnings over, but for {@link ConfigWarnings#ofCatalog those} that depend on the admin API's entries too. */
    public static KeywayConfig read(
            Path file, Map<String, String> environment, @Nullable Service alone, Consumer<String> warnings) {
        List<String> found = new ArrayList<>();
        KeywayConfig config = parse(file, environment, (top, folder) -> {
            KeywayConfig read = read(top, folder, alone);
            top.documentWarnings().forEach(warning -> found.add(warning.toString()));
            return read;
        });
        found.addAll(ConfigWarnings.ofSettings(config));
        found.forEach(warnings);
        return config;
    }

    /** Reads only where the databases are, so that a backup needs no other secret. */
    public static Map<Service, DeploymentSettings.Database> databases(Path file, Map<String, String> environment) {
        return parse(file, environment, (top, folder) -> DeploymentReader.databases(top));
    }

    private static <T> T parse(Path file, Map<String, String> environment, BiFunction<YamlSection, Path, T> reader) {
        byte[] yaml;
        try {
            yaml = Files.readAllBytes(file);
        } catch (IOException e) {
            String why = e instanceof NoSuchFileException ? "does not exist" : "cannot be read";
            throw new ConfigException(List.of(new ConfigError(
                    file.toString(), 1, "", "the file " + why + ". Check the path given with --config.")));
        }
        Path folder = requireNonNull(file.toAbsolutePath().getParent());
        return YamlDocument.read(
                file.toString(),
                yaml,
                new PlaceholderExpander(environment, folder)::expand,
                top -> reader.apply(top, folder));
    }

    public static KeywayConfig read(YamlSection top, Path folder, @Nullable Service alone) {
        String publicUrl = top.required(
                        "public_url",
                        text -> ValueParsers.origin(ValueParsers.secureUrl(text)),
                        "Set it to the URL that clients use, such as https://mcp.example.com.")
                .orElse(UNUSABLE.toString());

        YamlSection egress = top.section("egress");
        YamlSection admin = top.section("admin");
        YamlSection audit = top.section("audit");
        ProviderPresets presets = top.optional("presets_file", path -> ProviderPresets.extendedBy(folder, path))
                .orElseGet(ProviderPresets::builtIn);
        CatalogReader catalog = CatalogReader.read(top, presets);
        return new KeywayConfig(
                publicUrl,
                top.list("extra_origins", text -> ValueParsers.origin(ValueParsers.secureUrl(text))),
                top.get("listen", ValueParsers::address, defaultListen(URI.create(publicUrl))),
                new HostList(top.list("trusted_proxies", ValueParsers::hostOrRange)),
                top.list("allowed_origins", text -> ValueParsers.origin(ValueParsers.url(text))),
                new KeywayConfig.Egress(
                        new HostList(egress.list("allow", ValueParsers::hostOrRange)),
                        new HostList(egress.list("allow_for_clients", ValueParsers::hostOrRange))),
                alone == null || alone == Service.AUTH_SERVER || top.has("identity") ? IdentityReader.read(top) : null,
                ClientRegistrationPolicy.read(top.section("oauth")),
                ClientsReader.read(top),
                admin(admin),
                tokens(top.section("tokens")),
                refresher(top.section("refresher")),
                outbound(top.section("outbound")),
                audit(audit),
                limits(top.section("limits")),
                OperationsReader.read(top, egress, folder),
                DeploymentReader.read(top, audit, alone),
                presets,
                catalog.connections(),
                catalog.routes(),
                catalog.personas());
    }

    private static ListenAddress defaultListen(URI publicUrl) {
        return !Urls.isHttps(publicUrl) && publicUrl.getPort() > 0
                ? new ListenAddress(publicUrl.getHost(), publicUrl.getPort())
                : new ListenAddress("127.0.0.1", 8080);
    }

    private static KeywayConfig.Admin admin(YamlSection admin) {
        Secret key = admin.optional("api_key", ValueParsers::bearer).orElse(null);
        Secret auditorKey =
                admin.optional("auditor_api_key", ValueParsers::bearer).orElse(null);
        if (key != null && key.equals(auditorKey)) {
            admin.addError(
                    "auditor_api_key", "is the same as api_key, and would let an auditor change things. Make another.");
        }
        return new KeywayConfig.Admin(
                admin.list("groups", GroupNameSyntax::require),
                key,
                admin.list("auditor_groups", GroupNameSyntax::require),
                auditorKey);
    }

    private static KeywayConfig.Audit audit(YamlSection audit) {
        Duration retention = audit.get("retention", ValueParsers::positiveDuration, Duration.ofDays(90));
        Duration calls = audit.get(
                "call_retention",
                ValueParsers::positiveDuration,
                Collections.min(List.of(retention, Duration.ofDays(7))));
        if (calls.compareTo(retention) > 0) {
            audit.addError("call_retention", "is longer than retention. Raise that too, or lower this.");
        }
        return new KeywayConfig.Audit(
                retention,
                calls,
                audit.get("checkpoint_interval", ValueParsers::positiveDuration, Duration.ofSeconds(30)),
                audit.list("previous_keys", ValueParsers::key));
    }

    private static KeywayConfig.Tokens tokens(YamlSection tokens) {
        return new KeywayConfig.Tokens(
                tokens.get("access_ttl", ValueParsers::positiveDuration, Duration.ofMinutes(15)),
                tokens.get("refresh_ttl", ValueParsers::positiveDuration, Duration.ofDays(3650)),
                tokens.get("refresh_grace", ValueParsers::duration, Duration.ofMinutes(2)),
                tokens.get("session_ttl", ValueParsers::positiveDuration, Duration.ofHours(8)));
    }

    private static KeywayConfig.Refresher refresher(YamlSection refresher) {
        return new KeywayConfig.Refresher(
                refresher.get("interval", ValueParsers::positiveDuration, Duration.ofMinutes(5)),
                refresher.get("access_margin", ValueParsers::duration, Duration.ofMinutes(5)),
                refresher.get("refresh_margin", ValueParsers::duration, Duration.ofHours(1)));
    }

    private static KeywayConfig.Outbound outbound(YamlSection outbound) {
        YamlSection dcr = outbound.section("dcr");
        return new KeywayConfig.Outbound(
                outbound.get("timeout", ValueParsers::positiveDuration, Duration.ofSeconds(30)),
                outbound.get("retries", ValueParsers.number(0, 10), 3),
                outbound.get("assumed_expiry", ValueParsers::positiveDuration, Duration.ofHours(1)),
                outbound.get("discovery_ttl", ValueParsers::duration, Duration.ofHours(1)),
                outbound.get("state_ttl", ValueParsers::positiveDuration, Duration.ofMinutes(5)),
                new KeywayConfig.Dcr(
                        dcr.get("enabled", ValueParsers::flag, true),
                        dcr.denyList("allowed_issuers", text -> Urls.canonical(ValueParsers.url(text))),
                        Scopes.split(dcr.list("default_scopes", ValueParsers::text)),
                        dcr.get("client_name", ValueParsers::text, "Keyway ({connection})"),
                        dcr.get("request_refresh_grant", ValueParsers::flag, false)));
    }

    private static KeywayConfig.Limits limits(YamlSection limits) {
        return new KeywayConfig.Limits(
                limits.get("mcp_request", ValueParsers::bytes, 16 << 20),
                limits.get("upstream_message", ValueParsers::bytes, 32 << 20),
                limits.get("json_depth", ValueParsers.number(8, 10_000), 200),
                limits.get("control_body", ValueParsers::bytes, 256 << 10),
                limits.get("fetched_metadata", ValueParsers::bytes, 256 << 10),
                limits.get("call_spool", ValueParsers::bytes, 256 << 20),
                limits.get("registrations_per_minute", ValueParsers::rate, 2000),
                limits.get("sign_ins_per_minute", ValueParsers::rate, 5000),
                limits.get("failed_tokens_per_minute", ValueParsers::rate, 2000),
                limits.optional("calls_per_minute", ValueParsers::rate).orElse(null),
                limits.get("connections", ValueParsers::rate, 20_000),
                limits.get("slow_request", ValueParsers::positiveDuration, Duration.ofSeconds(20)),
                limits.get("stalled_reader", ValueParsers::positiveDuration, Duration.ofMinutes(2)));
    }
}
