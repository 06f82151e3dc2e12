package dev.keyway.testkit;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** For tests of races. */
public final class Concurrently {
    private Concurrently() {}

    /** Runs the task so many times at once, each in its own thread. */
    public static <T> List<T> run(int times, Supplier<T> task) {
        return Stream.generate(() -> CompletableFuture.supplyAsync(task, one -> new Thread(one).start()))
                .limit(times)
                .toList()
                .stream()
                .map(CompletableFuture::join)
                .toList();
    }
}
