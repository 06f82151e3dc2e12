package dev.keyway.standalone.cli;

import dev.keyway.common.net.Urls;
import dev.keyway.config.CatalogFile;
import dev.keyway.config.ConfigException;
import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.ConfigWarnings;
import dev.keyway.config.ConnectionEntry;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import io.micronaut.core.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code keyway validate}. */
@Command(
        name = "validate",
        description =
                "Checks a keyway.yaml, or a file for 'keyway apply', without starting anything. Exits with 2 if it has errors.")
public final class ValidateCommand implements Callable<Integer> {
    @Option(names = "--config", paramLabel = "FILE", description = "The configuration file (default: keyway.yaml).")
    @Nullable
    Path config;

    @Option(
            names = {"-f", "--file"},
            paramLabel = "FILE",
            description = "Checks this file for 'keyway apply' instead.")
    @Nullable
    Path catalog;

    @Option(
            names = "--service",
            paramLabel = "SERVICE",
            description = "Checks the file for this service only, as 'keyway serve' would.")
    @Nullable
    Service service;

    @Option(
            names = "--no-secrets",
            description =
                    "Lets a placeholder's variable or file be missing, as in CI, and lists the keys that were not checked.")
    boolean noSecrets;

    @Option(names = "--strict", description = "Also exits with 2 if the file has warnings.")
    boolean strict;

    private final List<String> warnings = new ArrayList<>();
    private final List<String> unchecked = new ArrayList<>();

    @Override
    public Integer call() {
        try {
            if (catalog == null) {
                checkConfig(config == null ? Path.of("keyway.yaml") : config);
            } else {
                checkCatalog(catalog);
            }
        } catch (ConfigException e) {
            throw new CommandException(e.exitCode(), String.valueOf(e.getMessage()));
        }
        unchecked.forEach(key -> System.out.println("  not checked: " + key));
        warnings.forEach(warning -> System.out.println("  warning, " + warning));
        if (strict && !warnings.isEmpty()) {
            throw new CommandException(
                    CommandException.USAGE,
                    "With --strict, a warning is a fault. Fix each one, or leave --strict out.");
        }
        return 0;
    }

    private void checkConfig(Path file) {
        KeywayConfig read = noSecrets
                ? ConfigFileReader.readWithoutSecrets(file, System.getenv(), service, warnings::add, unchecked::add)
                : ConfigFileReader.read(file, System.getenv(), service, warnings::add);
        warnings.addAll(ConfigWarnings.ofCatalog(read));
        System.out.println("The configuration is valid. Public URL: " + read.publicUrl());
        read.connections().stream()
                .map(ConnectionEntry::connection)
                .forEach(connection -> System.out.println("  connection " + connection.name() + ": "
                        + Urls.canonical(connection.url()) + ", "
                        + connection.mode().word()));
        read.routes()
                .forEach(route ->
                        System.out.println("  route " + route.path() + ": " + String.join(", ", route.connections())));
    }

    private void checkCatalog(Path file) {
        if (config != null || service != null) {
            throw new CommandException(
                    CommandException.USAGE, "-f cannot stand beside --config or --service. Check one file at a time.");
        }
        CatalogFile.Checked checked = CatalogFile.at(file, System.getenv()).check(noSecrets);
        warnings.addAll(checked.warnings());
        unchecked.addAll(checked.uncheckedKeys());
        System.out.println("The catalog is valid.");
    }
}
