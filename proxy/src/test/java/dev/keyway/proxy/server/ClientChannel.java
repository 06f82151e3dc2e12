package dev.keyway.proxy.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micronaut.http.netty.channel.ChannelPipelineCustomizer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.concurrent.FastThreadLocal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** A {@link ClientConnection} without a socket. A test plays the client on one side, and the server on the other. */
final class ClientChannel extends EmbeddedChannel implements ClientConnection.Server {
    /** The requests that have reached the server, in order. */
    final List<InboundRequest> requests = new ArrayList<>();

    Consumer<InboundRequest> onRequest = request -> {};
    boolean shuttingDown;

    private boolean reading = true;

    ClientChannel(ClientCapacity capacity) {
        // A thread keeps the FlushBatcher of its event loop, but each embedded channel has a loop of its own.
        FastThreadLocal.removeAll();
        pipeline()
                .addLast(ChannelPipelineCustomizer.HANDLER_IDLE_STATE, new ChannelInboundHandlerAdapter())
                .addLast(ChannelPipelineCustomizer.HANDLER_HTTP_SERVER_CODEC, new ChannelInboundHandlerAdapter());
        ClientConnection.install(this, this, capacity);
    }

    /** Sends the text in one read. A line feed stands for CRLF. */
    void send(String text) {
        writeInbound(Unpooled.copiedBuffer(text.replace("\n", "\r\n"), UTF_8));
        runPendingTasks();
    }

    /** What the client has got since the last call, with a line feed for each CRLF. */
    String receive() {
        runPendingTasks();
        StringBuilder text = new StringBuilder();
        for (ByteBuf bytes = readOutbound(); bytes != null; bytes = readOutbound()) {
            text.append(bytes.toString(UTF_8));
            bytes.release();
        }
        return text.toString().replace("\r\n", "\n");
    }

    /** From now on, what is written stays in the outbound buffer. */
    void stopReading() {
        reading = false;
    }

    void resumeReading() {
        reading = true;
        flushOutbound();
        runPendingTasks();
    }

    void hangUp() {
        close().syncUninterruptibly();
        runPendingTasks();
    }

    /** Deadlines follow the system's clock, so this lets real time pass. */
    void runFor(Duration duration) {
        run(duration, () -> false);
    }

    void runUntil(BooleanSupplier condition) {
        run(Duration.ofSeconds(10), condition);
        assertThat(condition.getAsBoolean()).as("the condition holds in time").isTrue();
    }

    private void run(Duration limit, BooleanSupplier done) {
        long start = System.nanoTime();
        while (!done.getAsBoolean() && System.nanoTime() - start < limit.toNanos()) {
            LockSupport.parkNanos(1_000_000);
            runPendingTasks();
        }
    }

    @Override
    public boolean passes(String target) {
        return target.startsWith("/internal");
    }

    @Override
    public void serve(InboundRequest request) {
        requests.add(request);
        onRequest.accept(request);
    }

    @Override
    public boolean isLeaving() {
        return shuttingDown;
    }

    @Override
    public SocketAddress remoteAddress() {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), 50_000);
    }

    @Override
    protected void doWrite(ChannelOutboundBuffer buffer) throws Exception {
        if (reading) {
            super.doWrite(buffer);
        }
    }
}
