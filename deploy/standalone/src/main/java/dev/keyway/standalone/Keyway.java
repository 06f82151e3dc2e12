package dev.keyway.standalone;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.launch.ForegroundProcess;
import dev.keyway.standalone.cli.ApplyCommand;
import dev.keyway.standalone.cli.AuditCommand;
import dev.keyway.standalone.cli.ClientsCommand;
import dev.keyway.standalone.cli.CommandException;
import dev.keyway.standalone.cli.CompletionCommand;
import dev.keyway.standalone.cli.ConnectionsCommand;
import dev.keyway.standalone.cli.ExportCommand;
import dev.keyway.standalone.cli.InitCommand;
import dev.keyway.standalone.cli.KeysCommand;
import dev.keyway.standalone.cli.PeopleCommand;
import dev.keyway.standalone.cli.PersonasCommand;
import dev.keyway.standalone.cli.RoutesCommand;
import dev.keyway.standalone.cli.RulesCommand;
import dev.keyway.standalone.cli.ValidateCommand;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Clock;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;

/** The command line. */
@Command(
        name = "keyway",
        description = "An authentication gateway for MCP.",
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Keyway.Version.class,
        subcommands = {
            InitCommand.class,
            ValidateCommand.class,
            ApplyCommand.class,
            ExportCommand.class,
            ConnectionsCommand.class,
            RoutesCommand.class,
            PersonasCommand.class,
            RulesCommand.class,
            PeopleCommand.class,
            ClientsCommand.class,
            KeysCommand.class,
            AuditCommand.class,
            BackupCommands.Backup.class,
            BackupCommands.Restore.class,
            CompletionCommand.class
        },
        exitCodeListHeading = "%nExit codes:%n",
        exitCodeList = {
            "0:done",
            "1:it did not start, was refused, or found something wrong",
            "2:the command line or the file is faulty",
            "3:Keyway cannot be reached",
            "4:the key is missing or does not allow this"
        })
public final class Keyway {
    private static final String CONFIG = "The configuration file (default: ${DEFAULT-VALUE}).";
    private static final String DATA = "The folder for databases, Kafka topics and keys (default: ${DEFAULT-VALUE}).";

    private Keyway() {}

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Keyway())
                .registerConverter(Service.class, Keyway::service)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setOut(new PrintWriter(new OutputStreamWriter(new FileOutputStream(FileDescriptor.out), UTF_8), true))
                .setExecutionExceptionHandler((thrown, command, parsed) -> {
                    CommandException failure =
                            ExceptionCauses.find(thrown, CommandException.class).orElseThrow(() -> thrown);
                    command.getErr().println(failure.getMessage());
                    return failure.exitCode();
                })
                .execute(arguments));
    }

    @Command(
            description =
                    "Runs all services with a sample identity provider and a sample MCP server. Listens on loopback"
                            + " only.")
    int demo(
            @Option(
                            names = "--port",
                            paramLabel = "N",
                            defaultValue = "8080",
                            description = "The public port (default: ${DEFAULT-VALUE}).")
                    int port,
            @Option(names = "--data", paramLabel = "DIR", defaultValue = ".keyway/demo", description = DATA)
                    Path data) {
        if (port < 1 || port > 65535) {
            System.err.println("--port must be from 1 to 65535.");
            return 2;
        }
        return ForegroundProcess.run(running -> Demo.start(running, port, data));
    }

    @Command(
            description = "Runs all services in one process. Uses embedded PostgreSQL and Kafka unless you configure"
                    + " external ones.")
    int up(
            @Option(names = "--config", paramLabel = "FILE", defaultValue = "keyway.yaml", description = CONFIG)
                    Path file,
            @Option(names = "--data", paramLabel = "DIR", defaultValue = ".keyway/data", description = DATA)
                    Path data) {
        return ForegroundProcess.run(running -> {
            ConfigFileWatcher watcher = running.start(() -> new ConfigFileWatcher(file, System.getenv(), null).start());
            KeywayConfig config = watcher.atStart();
            Standalone.start(running, watcher, running.start(() -> DataFolder.open(data)), Clock.systemUTC());
            return "Keyway is ready at " + config.publicUrl()
                    + config.routes().stream()
                            .map(route -> "\n  " + config.publicUrl() + route.path())
                            .collect(Collectors.joining())
                    + "\nThe portal is at " + config.publicUrl() + "/portal/admin";
        });
    }

    @Command(description = "Runs one service.")
    int serve(
            @Parameters(
                            paramLabel = "SERVICE",
                            description =
                                    "auth-server, upstream-connector, token-vault, proxy, admin-api or audit-service.")
                    Service service,
            @Option(names = "--config", paramLabel = "FILE", defaultValue = "keyway.yaml", description = CONFIG)
                    Path file) {
        return ForegroundProcess.serve(service, file);
    }

    private static Service service(String id) {
        return Stream.of(Service.values())
                .filter(service -> service.id().equals(id))
                .findFirst()
                .orElseThrow(() -> new TypeConversionException("no service is named " + id));
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"Keyway " + Keyway.class.getPackage().getImplementationVersion()};
        }
    }
}
