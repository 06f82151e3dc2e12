package dev.keyway.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.zonky.test.db.postgres.embedded.DefaultPostgresBinaryResolver;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import io.zonky.test.db.postgres.embedded.PgBinaryResolver;
import io.zonky.test.db.postgres.util.LinuxUtils;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A durable PostgreSQL server that asks for a password from its first moment. */
public final class PostgresServer implements AutoCloseable {
    public static final String SUPERUSER = "postgres";

    private static final Logger LOG = LoggerFactory.getLogger(PostgresServer.class);

    private final Path data;
    private final Path programs;
    private final Path log;

    /** Exists while the data folder is incomplete, and so holds nothing. */
    private final Path unfinished;

    private final String password;
    private final EmbeddedPostgres server;
    private final ScheduledExecutorService watchdog = Executors.newSingleThreadScheduledExecutor(task -> {
        Thread thread = new Thread(task, "postgres-watchdog");
        thread.setDaemon(true);
        return thread;
    });
    private boolean closed;
    private boolean down;

    private static final class Programs implements PgBinaryResolver {
        @Override
        public InputStream getPgBinary(String system, String machine) throws IOException {
            return DefaultPostgresBinaryResolver.INSTANCE.getPgBinary(system, machine);
        }
    }

    /** The caller must be the only user of the folder. The password holds no quote. */
    public PostgresServer(Path folder, int port, String password) throws IOException {
        this.data = folder.toAbsolutePath().resolve("data");
        this.programs = data.resolveSibling("programs");
        this.log = data.resolveSibling("postgres.log");
        this.unfinished = data.resolveSibling("initializing");
        this.password = password;

        if (System.getProperty("user.name").equals("root") && !LinuxUtils.isUnshareAvailable()) {
            throw new IOException(
                    "PostgreSQL does not run as root, and \"unshare -U\" is not available to hide it. Run Keyway as another user");
        }
        Files.createDirectories(programs);
        if (Files.exists(unfinished) || !Files.exists(data)) {
            Files.writeString(unfinished, "");
            FolderCleanup.delete(data);
        }
        try {
            server = EmbeddedPostgres.builder()
                    .setDataDirectory(data)
                    .setOverrideWorkingDirectory(programs.toFile())
                    // The library unpacks once for each resolver, and each server needs the programs in its own folder.
                    .setPgBinaryResolver(new Programs())
                    .setCleanDataDirectory(false)
                    .setRegisterShutdownHook(false)
                    .setPort(port)
                    .setPGStartupWait(Duration.ofSeconds(60))
                    .setOutputRedirector(Redirect.appendTo(log.toFile()))
                    .setErrorRedirector(Redirect.appendTo(log.toFile()))
                    .setLocaleConfig("locale", "C")
                    .setConnectConfig("password", password)
                    .setServerConfig("listen_addresses", "127.0.0.1")
                    .setServerConfig("unix_socket_directories", "")
                    .setServerConfig("fsync", "on")
                    .setServerConfig("synchronous_commit", "on")
                    .setServerConfig("max_connections", "100")
                    .setServerConfig("shared_buffers", "32MB")
                    .setDataDirectoryCustomizer(ignored -> beforeStart())
                    .start();
        } catch (IOException | RuntimeException e) {
            throw new IOException("The embedded PostgreSQL did not start (" + e.getMessage() + "). See " + log, e);
        }
        var unused = watchdog.scheduleWithFixedDelay(this::restartIfDead, 1, 1, TimeUnit.SECONDS);
    }

    public String jdbcUrl(String database) {
        return "jdbc:postgresql://127.0.0.1:" + server.getPort() + "/" + database;
    }

    /** Makes sure of a database and a role of the same name that alone may open it, sets that role's password, and returns the database's URL. */
    public String provide(String name, String rolePassword) throws SQLException {
        try (Connection connection = DriverManager.getConnection(jdbcUrl("postgres"), SUPERUSER, password);
                Statement sql = connection.createStatement()) {
            boolean hasRole = exists(sql, "SELECT 1 FROM pg_roles WHERE rolname = '" + name + "'");
            sql.execute((hasRole ? "ALTER" : "CREATE") + " ROLE " + name + " LOGIN PASSWORD '" + rolePassword + "'");
            if (!exists(sql, "SELECT 1 FROM pg_database WHERE datname = '" + name + "'")) {
                sql.execute("CREATE DATABASE " + name + " OWNER " + name);
            }
            sql.execute("REVOKE ALL ON DATABASE " + name + " FROM PUBLIC");
        }
        return jdbcUrl(name);
    }

    private static boolean exists(Statement sql, String query) throws SQLException {
        try (ResultSet rows = sql.executeQuery(query)) {
            return rows.next();
        }
    }

    /** The library sets a server up to trust everyone, so the password is set before it first listens. */
    private void beforeStart() {
        try {
            stopSurvivor();
            Files.writeString(data.resolve("pg_hba.conf"), "host all all 127.0.0.1/32 scram-sha-256\n");
            run(
                    "ALTER ROLE " + SUPERUSER + " PASSWORD '" + password + "'\n",
                    "postgres",
                    "--single",
                    "-D",
                    data.toString(),
                    "postgres");
            Files.deleteIfExists(unfinished);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The server outlives a JVM that was killed. */
    private void stopSurvivor() throws IOException {
        if (isRunning()) {
            run("", "pg_ctl", "stop", "-D", data.toString(), "-m", "fast", "-w");
        } else {
            Files.deleteIfExists(data.resolve("postmaster.pid"));
        }
    }

    /** After a reboot, the recorded id may be another program's. */
    private boolean isRunning() throws IOException {
        Path pidFile = data.resolve("postmaster.pid");
        String ownPrograms = programs.toRealPath().toString();
        return Files.exists(pidFile)
                && Files.readAllLines(pidFile).stream()
                        .limit(1)
                        .filter(line -> line.matches("-?\\d+"))
                        .flatMap(pid -> ProcessHandle.of(Math.abs(Long.parseLong(pid))).stream())
                        .anyMatch(process -> process.info()
                                .command()
                                .filter(path -> path.startsWith(ownPrograms))
                                .isPresent());
    }

    /** Nobody else supervises it. A restart takes the options, and so the port, of the last start. */
    private synchronized void restartIfDead() {
        try {
            if (!closed && !isRunning()) {
                if (!down) {
                    LOG.warn("The embedded PostgreSQL has stopped, and is being started again. See {}", log);
                }
                down = true;
                Files.deleteIfExists(data.resolve("postmaster.pid"));
                run("", "pg_ctl", "restart", "-D", data.toString(), "-l", log.toString(), "-w");
                down = false;
            }
        } catch (IOException e) {
            LOG.debug("The embedded PostgreSQL did not start again", e);
        }
    }

    private void run(String input, String program, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(LinuxUtils.isUnshareAvailable() ? List.of("unshare", "-U") : List.of());
        command.add(program(program).toString());
        command.addAll(List.of(arguments));
        Process process = new ProcessBuilder(command)
                .redirectOutput(Redirect.DISCARD)
                .redirectError(Redirect.appendTo(log.toFile()))
                .start();
        try (OutputStream stdin = process.getOutputStream()) {
            stdin.write(input.getBytes(UTF_8));
        }
        if (process.onExit().join().exitValue() != 0) {
            throw new IOException(program + " failed");
        }
    }

    /** The library unpacks each version of the programs into a folder of its own; the newest is the one in use. */
    private Path program(String name) throws IOException {
        try (Stream<Path> versions = Files.list(programs)) {
            return versions.map(version -> version.resolve("bin").resolve(name))
                    .filter(Files::exists)
                    .max(Comparator.comparingLong(path -> path.toFile().lastModified()))
                    .orElseThrow(
                            () -> new NoSuchFileException(programs.resolve(name).toString()));
        }
    }

    @Override
    public synchronized void close() throws IOException {
        closed = true;
        watchdog.shutdown();
        server.close();
    }
}
