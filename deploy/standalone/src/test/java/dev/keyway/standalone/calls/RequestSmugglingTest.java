package dev.keyway.standalone.calls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.standalone.support.SharedStack;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A request whose end a load balancer could see elsewhere than Keyway does is refused, and nothing after it is served. */
@Timeout(60)
class RequestSmugglingTest extends SharedStack {
    private static final String PING = "{\"jsonrpc\":\"2.0\",\"id\":7,\"method\":\"ping\"}";
    private static final String NEXT =
            "GET /assets/keyway.css HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n";

    @Test
    void aWellFormedChunkExtensionIsServed() throws IOException {
        assertThat(exchange("chunked", ";note=\"a b\"\r\n"))
                .startsWith("HTTP/1.1 200")
                .contains("\"id\":7", "text/css");
    }

    /** The first is CVE-2026-33870: a balancer may read on to the closing quote. */
    @ParameterizedTest
    @ValueSource(strings = {";note=\"open\r\n", ";note=a\n"})
    void aLineBreakInsideAChunkExtensionEndsTheConnection(String extension) throws IOException {
        assertRefused(exchange("chunked", extension));
    }

    @ParameterizedTest
    @ValueSource(strings = {"chunked, xchunked", "chunked, identity", "chunked\r\nTransfer-Encoding: identity"})
    void chunkedMustBeTheLastTransferCoding(String codings) throws IOException {
        assertRefused(exchange(codings, "\r\n"));
    }

    private static void assertRefused(String replies) {
        assertThat(replies).startsWith("HTTP/1.1 400").doesNotContain("\"id\":7", "text/css");
    }

    /** Sends a call in one chunk and a second request, and returns all that comes until the connection ends. */
    private String exchange(String codings, String afterChunkSize) throws IOException {
        String requests = "POST /mcp/open HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer "
                + signedIn("open").accessToken() + "\r\nContent-Type: application/json\r\nTransfer-Encoding: " + codings
                + "\r\n\r\n" + Integer.toHexString(PING.length()) + afterChunkSize + PING + "\r\n0\r\n\r\n" + NEXT;
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), PORT)) {
            socket.setSoTimeout(20_000);
            socket.getOutputStream().write(requests.getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }
}
