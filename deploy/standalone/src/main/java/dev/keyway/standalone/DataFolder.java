package dev.keyway.standalone;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.StartupException;
import dev.keyway.common.crypto.AesKeys;
import dev.keyway.contracts.Secret;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.function.Supplier;

/** The folder given with {@code --data}, locked for this process. Only its owner can read it. */
public final class DataFolder implements AutoCloseable {
    private final Path root;
    private final FileChannel lock;

    private DataFolder(Path root, FileChannel lock) {
        this.root = root;
        this.lock = lock;
    }

    public static DataFolder open(Path path) {
        Path root = path.toAbsolutePath().normalize();
        try {
            if (!Files.isDirectory(root)) {
                Files.createDirectories(
                        root, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
            }
            FileChannel lock =
                    FileChannel.open(root.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
            // The system frees the lock when the process ends, however it ends.
            if (lock.tryLock() == null) {
                lock.close();
                throw new StartupException("The data folder " + root + " is in use by another Keyway (process "
                        + Files.readString(root.resolve("lock")).strip()
                        + "). Stop that one, or choose another folder with --data.");
            }
            lock.truncate(0).write(ByteBuffer.wrap((ProcessHandle.current().pid() + "\n").getBytes(UTF_8)));
            return new DataFolder(root, lock);
        } catch (IOException e) {
            throw unusable(root, e);
        }
    }

    /** Whether a running Keyway holds it. */
    static boolean isInUse(Path path) throws IOException {
        try (FileChannel lock =
                FileChannel.open(path.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            return lock.tryLock() == null;
        }
    }

    public Path root() {
        return root;
    }

    /** A folder in it that only the owner can enter, whatever the mode of a data folder that already existed. */
    public Path folder(String name) {
        try {
            return Files.setPosixFilePermissions(
                    Files.createDirectories(root.resolve(name)), PosixFilePermissions.fromString("rwx------"));
        } catch (IOException e) {
            throw unusable(root, e);
        }
    }

    /** The value in {@code secrets/NAME}, made on first use. */
    public Secret secret(String name, Supplier<Secret> maker) {
        Path file = folder("secrets").resolve(name);
        try {
            if (!Files.exists(file)) {
                write(file, maker.get().reveal() + "\n");
            }
            return new Secret(Files.readString(file).strip());
        } catch (IOException e) {
            throw unusable(root, e);
        }
    }

    /** A 32-byte key in {@code secrets/NAME}, made on first use. */
    public Secret key(String name) {
        Secret key = secret(name, AesKeys::generate);
        if (!AesKeys.isKey(key.reveal())) {
            throw new StartupException(root.resolve("secrets").resolve(name)
                    + " does not hold a key of 32 bytes in Base64. Restore it from a backup.");
        }
        return key;
    }

    /** Writes a file with mode 0600, whole or not at all, and durably. */
    public void write(Path file, String text) {
        try {
            Path draft = Files.createTempFile(file.getParent(), "draft", null);
            Files.writeString(draft, text, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
            Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
            try (FileChannel parent = FileChannel.open(file.getParent())) {
                parent.force(true);
            }
        } catch (IOException e) {
            throw unusable(root, e);
        }
    }

    private static StartupException unusable(Path root, IOException e) {
        return new StartupException(
                "Cannot use " + root + " as the data folder (" + e.getClass().getSimpleName() + ": " + e.getMessage()
                        + "). Choose a folder that you may write to with --data.",
                e);
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
