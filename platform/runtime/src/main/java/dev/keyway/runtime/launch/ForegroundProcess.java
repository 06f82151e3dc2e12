package dev.keyway.runtime.launch;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.StartupException;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import java.nio.file.Path;
import java.time.Clock;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.bridge.SLF4JBridgeHandler;

/** Runs something that starts servers as a foreground process, until SIGTERM or Ctrl-C. */
public final class ForegroundProcess {
    private static final Logger LOG = LoggerFactory.getLogger(ForegroundProcess.class);

    private ForegroundProcess() {}

    /** The main method of a service's own artifact. */
    public static void main(Service service, String[] arguments) {
        if (arguments.length != 2 || !arguments[0].equals("--config")) {
            System.err.println("Usage: java -jar keyway-" + service.id() + ".jar --config FILE");
            System.exit(2);
        }
        System.exit(serve(service, Path.of(arguments[1])));
    }

    public static int serve(Service service, Path configFile) {
        return run(running -> {
            ConfigFileWatcher file =
                    running.start(() -> new ConfigFileWatcher(configFile, System.getenv(), service).start());
            KeywayConfig config = file.atStart();
            ServiceDatabase.waitFor(service, config.deployment());
            GracefulShutdown shutdown = running.start(
                            () -> ServiceLauncher.start(service, config, file.live(), Clock.systemUTC()))
                    .getBean(GracefulShutdown.class);
            running.start(() -> shutdown::announce);
            return "Keyway " + service.id() + " is listening on "
                    + config.deployment().of(service).listen();
        });
    }

    /**
     * Prints what the start-up returns, then blocks. Returns an exit code only if the start-up fails.
     * Either way, everything that was started is stopped when the JVM exits.
     */
    public static int run(Function<ShutdownStack, String> startUp) {
        SLF4JBridgeHandler.removeHandlersForRootLogger();
        SLF4JBridgeHandler.install();
        ShutdownStack running = new ShutdownStack();
        Runtime.getRuntime().addShutdownHook(new Thread(running::close, "keyway-stop"));
        try {
            System.out.println(startUp.apply(running));
            Thread.currentThread().join();
            return 0;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return 0;
        } catch (RuntimeException e) {
            LOG.debug("Start-up failed", e);
            StartupException failure = ExceptionCauses.find(e, StartupException.class)
                    .orElseGet(() -> new StartupException(
                            "Keyway did not start: " + ExceptionCauses.summary(e)
                                    + ". Set KEYWAY_LOG=debug to see where.",
                            e));
            System.err.println(failure.getMessage());
            return failure.exitCode();
        }
    }
}
