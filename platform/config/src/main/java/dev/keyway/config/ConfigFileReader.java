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
        return read(file, bytes(file), environment, alone, warnings);
    }

    /** The same for content that the caller has taken from the file. */
    public static KeywayConfig read(
            Path file,
            byte[] yaml,
            Map<String, String> environment,
            @Nullable Service alone,
            Consumer<String> warnings) {
        return read(file, yaml, environment, alone, warnings, null);
    }

    /** For checking a file where its secrets are not. Never run the result: the keys that it names as unchecked hold stand-ins. */
    public static KeywayConfig readWithoutSecrets(
            Path file,
            Map<String, String> environment,
            @Nullable Service alone,
            Consumer<String> warnings,
            Consumer<String> uncheckedKeys) {
        MissingSecrets missing = new MissingSecrets(new PlaceholderExpander(environment, folderOf(file))::expand);
        KeywayConfig config = read(file, bytes(file), environment, alone, warnings, missing);
        missing.uncheckedKeys().forEach(uncheckedKeys);
        return config;
    }

    private static KeywayConfig read(
            Path file,
            byte[] yaml,
            Map<String, String> environment,
            @Nullable Service alone,
            Consumer<String> warnings,
            @Nullable MissingSecrets missing) {
        List<String> found = new ArrayList<>();
        KeywayConfig config = parse(file, yaml, environment, (top, folder) -> {
            if (missing != null) {
                top.document().allow(missing);
            }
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
        return parse(file, bytes(file), environment, (top, folder) -> DeploymentReader.databases(top));
    }

    /** Throws a {@link ConfigException} if the file cannot be read. */
    public static byte[] bytes(Path file) {
        try {
            return Files.readAllBytes(file);
        } catch (IOException e) {
            String why = e instanceof NoSuchFileException ? "does not exist" : "cannot be read";
            throw new ConfigException(List.of(new ConfigError(
                    file.toString(), 1, "", "the file " + why + ". Check the path given with --config.")));
        }
    }

    static Path folderOf(Path file) {
        return requireNonNull(file.toAbsolutePath().getParent());
    }

    private static <T> T parse(
            Path file, byte[] yaml, Map<String, String> environment, BiFunction<YamlSection, Path, T> reader) {
        Path folder = folderOf(file);
        return YamlDocument.read(
                file.toString(),
                yaml,
                new PlaceholderExpander(environment, folder)::expand,
                top -> reader.apply(top, folder));
    }

    public static KeywayConfig read(YamlSection top, Path folder, @Nullable Service alone) {
        top.document().readBy(alone);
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
        CatalogReader catalog = CatalogReader.read(top, presets, folder);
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
                SettingsBinder.section(top, "tokens").bind(KeywayConfig.Tokens.class),
                SettingsBinder.section(top, "refresher").bind(KeywayConfig.Refresher.class),
                outbound(top.section("outbound")),
                audit(audit, alone),
                SettingsBinder.section(top, "registry").bind(KeywayConfig.Registry.class),
                SettingsBinder.section(top, "limits").bind(KeywayConfig.Limits.class),
                OperationsReader.read(top, egress, folder),
                DeploymentReader.read(top, audit, folder, alone),
                presets,
                catalog.connections(),
                catalog.routes(),
                catalog.personas(),
                catalog.rules());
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
                auditorKey,
                new SettingsBinder(admin, "admin").value("try_tools", Boolean.class));
    }

    private static KeywayConfig.Audit audit(YamlSection audit, @Nullable Service alone) {
        SettingsBinder keys = new SettingsBinder(audit, "audit");
        Duration retention = keys.value("retention", Duration.class);
        SettingParser<Duration> parser = keys.parser("call_retention", Duration.class);
        Duration calls =
                audit.get("call_retention", parser, Collections.min(List.of(retention, parser.requireDefault())));
        if (calls.compareTo(retention) > 0) {
            audit.addError("call_retention", "is longer than retention. Raise that too, or lower this.");
        }
        return keys.with("retention", () -> retention)
                .with("callRetention", () -> calls)
                .with("previousKeys", () -> audit.list("previous_keys", ValueParsers::key))
                .with("sinks", () -> SinkReader.read(audit, alone))
                .bind(KeywayConfig.Audit.class);
    }

    private static KeywayConfig.Outbound outbound(YamlSection outbound) {
        YamlSection dcr = outbound.section("dcr");
        return new SettingsBinder(outbound, "outbound")
                .with("dcr", () -> dcr(dcr))
                .bind(KeywayConfig.Outbound.class);
    }

    private static KeywayConfig.Dcr dcr(YamlSection dcr) {
        return new SettingsBinder(dcr, "outbound.dcr")
                .with("issuers", () -> dcr.denyList("allowed_issuers", text -> Urls.canonical(ValueParsers.url(text))))
                .with("defaultScopes", () -> Scopes.split(dcr.list("default_scopes", ValueParsers::text)))
                .bind(KeywayConfig.Dcr.class);
    }
}
