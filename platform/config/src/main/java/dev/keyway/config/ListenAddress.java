package dev.keyway.config;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.StartupException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;

/** Where to listen. An IPv6 host keeps its brackets. */
public record ListenAddress(String host, int port) {
    /** Fails with a message that names the setting unless this address can be listened on now. */
    public void requireFree(String setting) {
        try (ServerSocket socket = new ServerSocket()) {
            socket.setReuseAddress(true);
            socket.bind(new InetSocketAddress(InetAddress.getByName(host), port));
        } catch (IOException e) {
            throw new StartupException(
                    "Cannot listen on " + this + ": " + ExceptionCauses.summary(e)
                            + ". Stop the program that uses port " + port + ", or choose another address with "
                            + setting + ".",
                    e);
        }
    }

    @Override
    public String toString() {
        return host + ":" + port;
    }
}
