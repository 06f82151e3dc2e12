package dev.keyway.testkit;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/**
 * Loopback ports for what listens later, again after a restart, or never. They lie below those that the system hands out,
 * so no other server or connection gets one meanwhile.
 */
public final class TestPorts {
    private static final int COUNT = 6_000;

    /** Two test JVMs may run at once, and each has its own range. */
    private static final int FIRST = 20_000 + Integer.getInteger("keyway.fork", 1) % 2 * COUNT;

    private static final AtomicInteger NEXT =
            new AtomicInteger(ThreadLocalRandom.current().nextInt(COUNT));

    private TestPorts() {}

    public static int next() {
        return IntStream.generate(() -> FIRST + NEXT.getAndIncrement() % COUNT)
                .limit(COUNT)
                .filter(TestPorts::isFree)
                .findFirst()
                .orElseThrow(() -> new IllegalStateException("No loopback port from " + FIRST + " on is free"));
    }

    private static boolean isFree(int port) {
        try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return socket.isBound();
        } catch (IOException taken) {
            return false;
        }
    }
}
