package dev.keyway.runtime.config;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.catalog.Scopes;
import dev.keyway.runtime.net.HostList;
import dev.keyway.runtime.net.Urls;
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
public final class ConfigFile {
    private static final URI UNUSABLE = URI.create("http://127.0.0.1");

    private ConfigFile() {}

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
                warning -> LoggerFactory.getLogger(ConfigFile.class).warn("{}", warning));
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
    public static Map<Service, Deployment.Database> databases(Path file, Map<String, String> environment) {
        return parse(file, environment, (top, folder) -> DeploymentSections.databases(top));
    }

    private static <T> T parse(Path file, Map<String, String> environment, BiFunction<Section, Path, T> reader) {
        byte[] yaml;
        try {
            yaml = Files.readAllBytes(file);
        } catch (IOException e) {
            String why = e instanceof NoSuchFileException ? "does not exist" : "cannot be read";
            throw new ConfigException(List.of(
                    new Fault(file.toString(), 1, "", "the file " + why + ". Check the path given with --config.")));
        }
        Path folder = requireNonNull(file.toAbsolutePath().getParent());
        return Document.read(
                file.toString(), yaml, new Placeholders(environment, folder)::expand, top -> reader.apply(top, folder));
    }

    static KeywayConfig read(Section top, Path folder, @Nullable Service alone) {
        String publicUrl = top.required(
                        "public_url",
                        text -> Values.origin(Values.secureUrl(text)),
                        "Set it to the URL that clients use, such as https://mcp.example.com.")
                .orElse(UNUSABLE.toString());

        Section egress = top.section("egress");
        Section admin = top.section("admin");
        Section audit = top.section("audit");
        Presets presets = top.optional("presets_file", path -> Presets.extendedBy(folder, path))
                .orElseGet(Presets::builtIn);
        CatalogEntries catalog = CatalogEntries.read(top, presets);
        return new KeywayConfig(
                publicUrl,
                top.list("extra_origins", text -> Values.origin(Values.secureUrl(text))),
                top.get("listen", Values::address, defaultListen(URI.create(publicUrl))),
                new HostList(top.list("trusted_proxies", Values::hostOrRange)),
                top.list("allowed_origins", text -> Values.origin(Values.url(text))),
                new KeywayConfig.Egress(
                        new HostList(egress.list("allow", Values::hostOrRange)),
                        new HostList(egress.list("allow_for_clients", Values::hostOrRange))),
                alone == null || alone == Service.AUTH_SERVER || top.has("identity") ? IdentitySection.read(top) : null,
                ClientPolicy.read(top.section("oauth")),
                ClientEntries.read(top),
                admin(admin),
                tokens(top.section("tokens")),
                refresher(top.section("refresher")),
                outbound(top.section("outbound")),
                audit(audit),
                limits(top.section("limits")),
                OperationsSections.read(top, egress, folder),
                DeploymentSections.read(top, audit, alone),
                presets,
                catalog.connections(),
                catalog.routes(),
                catalog.personas());
    }

    private static Address defaultListen(URI publicUrl) {
        return !Urls.isHttps(publicUrl) && publicUrl.getPort() > 0
                ? new Address(publicUrl.getHost(), publicUrl.getPort())
                : new Address("127.0.0.1", 8080);
    }

    private static KeywayConfig.Admin admin(Section admin) {
        Secret key = admin.optional("api_key", Values::bearer).orElse(null);
        Secret auditorKey = admin.optional("auditor_api_key", Values::bearer).orElse(null);
        if (key != null && key.equals(auditorKey)) {
            admin.fault(
                    "auditor_api_key", "is the same as api_key, and would let an auditor change things. Make another.");
        }
        return new KeywayConfig.Admin(
                admin.list("groups", GroupNames::require),
                key,
                admin.list("auditor_groups", GroupNames::require),
                auditorKey);
    }

    private static KeywayConfig.Audit audit(Section audit) {
        Duration retention = audit.get("retention", Values::positiveDuration, Duration.ofDays(90));
        Duration calls = audit.get(
                "call_retention", Values::positiveDuration, Collections.min(List.of(retention, Duration.ofDays(7))));
        if (calls.compareTo(retention) > 0) {
            audit.fault("call_retention", "is longer than retention. Raise that too, or lower this.");
        }
        return new KeywayConfig.Audit(
                retention,
                calls,
                audit.get("checkpoint_interval", Values::positiveDuration, Duration.ofSeconds(30)),
                audit.list("previous_keys", Values::key));
    }

    private static KeywayConfig.Tokens tokens(Section tokens) {
        return new KeywayConfig.Tokens(
                tokens.get("access_ttl", Values::positiveDuration, Duration.ofMinutes(15)),
                tokens.get("refresh_ttl", Values::positiveDuration, Duration.ofDays(3650)),
                tokens.get("refresh_grace", Values::duration, Duration.ofMinutes(2)),
                tokens.get("session_ttl", Values::positiveDuration, Duration.ofHours(8)));
    }

    private static KeywayConfig.Refresher refresher(Section refresher) {
        return new KeywayConfig.Refresher(
                refresher.get("interval", Values::positiveDuration, Duration.ofMinutes(5)),
                refresher.get("access_margin", Values::duration, Duration.ofMinutes(5)),
                refresher.get("refresh_margin", Values::duration, Duration.ofHours(1)));
    }

    private static KeywayConfig.Outbound outbound(Section outbound) {
        Section dcr = outbound.section("dcr");
        return new KeywayConfig.Outbound(
                outbound.get("timeout", Values::positiveDuration, Duration.ofSeconds(30)),
                outbound.get("retries", Values.number(0, 10), 3),
                outbound.get("assumed_expiry", Values::positiveDuration, Duration.ofHours(1)),
                outbound.get("discovery_ttl", Values::duration, Duration.ofHours(1)),
                outbound.get("state_ttl", Values::positiveDuration, Duration.ofMinutes(5)),
                new KeywayConfig.Dcr(
                        dcr.get("enabled", Values::flag, true),
                        dcr.guard("allowed_issuers", text -> Urls.canonical(Values.url(text))),
                        Scopes.split(dcr.list("default_scopes", Values::text)),
                        dcr.get("client_name", Values::text, "Keyway ({connection})"),
                        dcr.get("request_refresh_grant", Values::flag, false)));
    }

    private static KeywayConfig.Limits limits(Section limits) {
        return new KeywayConfig.Limits(
                limits.get("mcp_request", Values::bytes, 16 << 20),
                limits.get("upstream_message", Values::bytes, 32 << 20),
                limits.get("json_depth", Values.number(8, 10_000), 200),
                limits.get("control_body", Values::bytes, 256 << 10),
                limits.get("fetched_metadata", Values::bytes, 256 << 10),
                limits.get("call_spool", Values::bytes, 256 << 20),
                limits.get("registrations_per_minute", Values::rate, 2000),
                limits.get("sign_ins_per_minute", Values::rate, 5000),
                limits.get("failed_tokens_per_minute", Values::rate, 2000),
                limits.optional("calls_per_minute", Values::rate).orElse(null),
                limits.get("connections", Values::rate, 20_000),
                limits.get("slow_request", Values::positiveDuration, Duration.ofSeconds(20)),
                limits.get("stalled_reader", Values::positiveDuration, Duration.ofMinutes(2)));
    }
}
