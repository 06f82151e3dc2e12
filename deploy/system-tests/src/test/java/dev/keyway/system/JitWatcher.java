package dev.keyway.system;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Watches the optimizing compilers of some JVMs, from when it is made. */
final class JitWatcher {
    private static final double IDLE_SHARE = 0.03;

    private final List<Long> pids;
    private final long began = System.nanoTime();
    private final long before;

    JitWatcher(List<Long> pids) {
        this.pids = pids;
        this.before = nanos();
    }

    /** Whether together they have taken next to nothing of a core. */
    boolean wereIdle() {
        return nanos() - before < (System.nanoTime() - began) * IDLE_SHARE;
    }

    private long nanos() {
        return pids.stream()
                .flatMap(pid -> List.of(new File("/proc/" + pid + "/task").listFiles()).stream())
                .mapToLong(thread -> nanos(thread.toPath()))
                .sum();
    }

    private static long nanos(Path thread) {
        try {
            return Files.readString(thread.resolve("comm")).startsWith("C2 Compiler")
                    ? Long.parseLong(
                            Files.readString(thread.resolve("schedstat")).split(" ", -1)[0])
                    : 0;
        } catch (IOException ended) {
            return 0;
        }
    }
}
