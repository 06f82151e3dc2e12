package dev.keyway.proxy.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.proxy.jsonrpc.JsonSlice;
import io.micronaut.core.annotation.Nullable;
import java.io.ByteArrayOutputStream;
import java.util.regex.Pattern;

/**
 * A piece of an event stream: an event, or something between events such as a comment.
 *
 * @param raw the bytes that it came as
 * @param data empty if it has none
 */
@SuppressWarnings("ArrayRecordComponent") // events are never compared, and their bytes are not worth a copy
public record SseEvent(
        byte[] raw,
        @Nullable String type,
        @Nullable String id,
        @Nullable String retry,
        byte[] data) {
    private static final Pattern PRINTABLE = Pattern.compile("[ -~]*+");
    private static final Pattern PLAIN_LINE = Pattern.compile("(?:data|event|id|retry)?(?::[ -~]*+)?");

    /** An event of this message alone. */
    public static byte[] of(JsonSlice message) {
        return new SseEvent(new byte[0], "message", null, null, new byte[0]).with(message);
    }

    /** Events without data prime a stream for resumption, and other types are not MCP's. */
    public boolean isMessage() {
        return data.length > 0 && (type == null || type.isEmpty() || type.equals("message"));
    }

    /**
     * Whether each line is one that every client reads alike. Some clients end a line at other characters, or skip a garbled
     * byte order mark, and would find data where Keyway has found none. A message's data is JSON, and cannot hide a line.
     */
    public boolean isPlain() {
        return new String(raw, ISO_8859_1)
                .lines()
                .allMatch(line -> (isMessage() && line.startsWith("data:"))
                        || PLAIN_LINE.matcher(line).matches());
    }

    /** The same as {@link #with}, less a type or id that is not printable ASCII. */
    public byte[] plainWith(JsonSlice message) {
        return new SseEvent(raw, printable(type), printable(id), retry, data).with(message);
    }

    /** The same event with another message. If that is absent, only the id is left.  */
    public byte[] with(JsonSlice message) {
        return withData(message.bytes());
    }

    /** The same event with other data, on one line. */
    public byte[] withData(byte[] other) {
        byte[] json = other.clone();
        for (int i = 0; i < json.length; i++) {
            // In JSON a line break can only be white space.
            json[i] = json[i] == '\n' || json[i] == '\r' ? (byte) ' ' : json[i];
        }
        ByteArrayOutputStream out = new ByteArrayOutputStream(json.length + 64);
        out.writeBytes(
                (field("event", type) + field("id", id) + field("retry", retry) + (json.length > 0 ? "data: " : ":"))
                        .getBytes(UTF_8));
        out.writeBytes(json);
        out.writeBytes("\n\n".getBytes(UTF_8));
        return out.toByteArray();
    }

    private static @Nullable String printable(@Nullable String value) {
        return value != null && PRINTABLE.matcher(value).matches() ? value : null;
    }

    private static String field(String name, @Nullable String value) {
        return value == null ? "" : name + ": " + value + "\n";
    }
}
