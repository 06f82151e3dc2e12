package dev.keyway.standalone.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.atomic.AtomicInteger;

/** An upstream for requests without a body, whose replies a test writes byte by byte. */
public final class RawUpstream implements AutoCloseable {
    /** The caller is the value of the request's Mcp-Caller header. */
    public interface Script {
        void answer(String caller, OutputStream out) throws IOException, InterruptedException;
    }

    private final ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final AtomicInteger connections = new AtomicInteger();
    private final AtomicInteger closed = new AtomicInteger();
    private final Script script;

    public RawUpstream(Script script) throws IOException {
        this.script = script;
        new Thread(this::accept).start();
    }

    public String url() {
        return "http://127.0.0.1:" + server.getLocalPort() + "/mcp";
    }

    public int connections() {
        return connections.get();
    }

    public int closed() {
        return closed.get();
    }

    private void accept() {
        try {
            while (!server.isClosed()) {
                Socket socket = server.accept();
                connections.incrementAndGet();
                Thread connection = new Thread(() -> serve(socket));
                connection.setDaemon(true);
                connection.start();
            }
        } catch (IOException over) {
            // The test is over.
        }
    }

    private void serve(Socket socket) {
        try (socket) {
            BufferedReader lines = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
            String caller = "";
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                if (line.startsWith("Mcp-Caller: ")) {
                    caller = line.substring(12);
                } else if (line.isEmpty()) {
                    script.answer(caller, socket.getOutputStream());
                }
            }
        } catch (IOException | InterruptedException hungUp) {
            // The proxy has hung up.
        }
        closed.incrementAndGet();
    }

    @Override
    public void close() throws IOException {
        server.close();
    }
}
