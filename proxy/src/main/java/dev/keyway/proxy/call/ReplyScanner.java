package dev.keyway.proxy.call;

import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.http.SseParser;
import io.micronaut.core.annotation.Nullable;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.io.ByteArrayOutputStream;

/** Looks for the responses in a reply that the relay passes on unread. It changes nothing, and holds nothing back. */
public final class ReplyScanner {
    /** Of one message. It bounds the memory and the time that a call spends on its event. */
    private static final int MOST_BYTES = 64 << 10;

    private final ResponseTally tally;
    private @Nullable SseParser events;
    private @Nullable ByteArrayOutputStream json;

    /** For a reply that flows. One that no request waits for is not scanned. */
    public ReplyScanner(McpCall call, OutboundResponse reply) {
        tally = call.responses;
        if (!isScannable(call, reply)) {
            return;
        }
        if (reply.isEventStream()) {
            events = new SseParser();
        } else {
            json = new ByteArrayOutputStream();
        }
    }

    /** For a reply that has come whole. The client does not wait for this. */
    public static void scanWhole(McpCall call, OutboundResponse reply, byte[] body) {
        if (reply.isEventStream()) {
            new ReplyScanner(call, reply).feed(body);
        } else if (isScannable(call, reply)) {
            call.inbound.afterFlush(() -> call.responses.addBody(body));
        }
    }

    public void feed(ByteBuf chunk) {
        if (events != null || json != null) {
            feed(ByteBufUtil.getBytes(chunk));
        }
    }

    public void feed(byte[] chunk) {
        if (events != null) {
            for (SseEvent event : events.feed(chunk)) {
                if (event.data().length > MOST_BYTES) {
                    tally.addUnknown();
                } else if (event.isMessage()) {
                    tally.addUnread(event.data());
                }
            }
        } else if (json != null) {
            json.writeBytes(chunk);
        }
        if ((events != null && events.bufferedBytes() > MOST_BYTES) || (json != null && json.size() > MOST_BYTES)) {
            events = null;
            json = null;
            tally.addUnknown();
        }
    }

    /** The whole reply has been fed. */
    public void finish() {
        if (json != null) {
            tally.addBody(json.toByteArray());
        }
    }

    private static boolean isScannable(McpCall call, OutboundResponse reply) {
        if (!call.expectsResponse()
                || call.envelope.requests().isEmpty()
                || !(reply.isJson() || reply.isEventStream())) {
            return false;
        }
        if (!reply.contentEncoding().isEmpty()) {
            call.responses.addUnknown();
            return false;
        }
        return true;
    }
}
