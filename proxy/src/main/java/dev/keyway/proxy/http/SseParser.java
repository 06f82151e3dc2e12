package dev.keyway.proxy.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micronaut.core.annotation.Nullable;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Splits {@code text/event-stream} (WHATWG HTML §9.2.6) into events, wherever the chunks happen to end.
 * The pieces' raw bytes add up to the input, but for an event that is still unfinished.
 */
public final class SseParser {
    private static final byte[] BYTE_ORDER_MARK = {(byte) 0xEF, (byte) 0xBB, (byte) 0xBF};
    private static final int SMALL = 256;

    private byte[] block = new byte[SMALL];
    private int length;
    private int lineStart;
    private boolean firstLine = true;
    private boolean afterReturn;
    private @Nullable String type;
    private @Nullable String id;
    private @Nullable String retry;
    private @Nullable ByteArrayOutputStream data;

    /** How many bytes wait for the end of their event. */
    public int bufferedBytes() {
        return length;
    }

    public List<SseEvent> feed(byte[] chunk) {
        List<SseEvent> events = new ArrayList<>(1);
        int at = 0;
        if (afterReturn && chunk.length > 0) {
            afterReturn = false;
            if (chunk[0] == '\n') { // the rest of a CRLF
                append(chunk, 0, ++at);
                lineStart = length;
                if (length == 1) {
                    events.add(take());
                }
            }
        }
        while (at < chunk.length) {
            int end = at;
            while (end < chunk.length && chunk[end] != '\n' && chunk[end] != '\r') {
                end++;
            }
            if (end == chunk.length) {
                append(chunk, at, end);
                break;
            }
            afterReturn = chunk[end] == '\r' && end + 1 == chunk.length;
            int next = end + (chunk[end] == '\r' && !afterReturn && chunk[end + 1] == '\n' ? 2 : 1);
            int lineEnd = length + end - at;
            append(chunk, at, next);
            at = next;
            if (endsPiece(lineEnd)) {
                events.add(take());
            }
            lineStart = length;
        }
        return events;
    }

    /** Reads the line. A comment before any field is a piece of its own, so that keep-alives are not held back. */
    private boolean endsPiece(int end) {
        int start = firstLine && Arrays.equals(block, 0, Math.min(end, 3), BYTE_ORDER_MARK, 0, 3) ? 3 : lineStart;
        firstLine = false;
        if (start == end || block[start] == ':') {
            return start == end || lineStart == 0;
        }
        int colon = start;
        while (colon < end && block[colon] != ':') {
            colon++;
        }
        int value = Math.min(end, colon + (colon + 1 < end && block[colon + 1] == ' ' ? 2 : 1));
        switch (text(start, Math.min(colon, start + 6))) {
            case "data" -> {
                if (data == null) {
                    data = new ByteArrayOutputStream(end - value);
                } else {
                    data.write('\n');
                }
                data.write(block, value, end - value);
            }
            case "event" -> type = text(value, end);
            case "id" -> id = text(value, end).contains("\0") ? id : text(value, end);
            case "retry" -> retry = text(value, end).matches("\\d+") ? text(value, end) : retry;
            default -> {}
        }
        return false;
    }

    private String text(int from, int to) {
        return new String(block, from, to - from, UTF_8);
    }

    private void append(byte[] chunk, int from, int to) {
        if (length + to - from > block.length) {
            block = Arrays.copyOf(block, Math.max(length + to - from, block.length + block.length / 2));
        }
        System.arraycopy(chunk, from, block, length, to - from);
        length += to - from;
    }

    private SseEvent take() {
        SseEvent event = new SseEvent(
                Arrays.copyOf(block, length), type, id, retry, data == null ? new byte[0] : data.toByteArray());
        block = block.length > SMALL ? new byte[SMALL] : block;
        length = 0;
        lineStart = 0;
        type = null;
        id = null;
        retry = null;
        data = null;
        return event;
    }
}
