package dev.keyway.audit.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import net.jpountz.lz4.LZ4CompressorWithLength;
import net.jpountz.lz4.LZ4DecompressorWithLength;
import net.jpountz.lz4.LZ4Exception;
import net.jpountz.lz4.LZ4Factory;

/**
 * The stored form of calls that share a row. Its three parts list the calls in the same order, with big-endian numbers. What has been
 * stored must stay readable, so none of this may change.
 */
public final class CallBundle {
    static final int MOST_CALLS = 128;

    /** In characters. With {@link #MOST_CALLS}, it bounds what a search must unpack at once. */
    static final int LONGEST_TEXT = 4096;

    private static final List<EventField> MARKED = List.of(
            EventField.CONNECTION,
            EventField.SUBJECT,
            EventField.CLIENT,
            EventField.ROUTE,
            EventField.GRANT,
            EventField.ACTOR,
            EventField.REQUEST_ID);
    private static final int ID_BYTES = 2 * Long.BYTES;
    private static final int MARK_BYTES = Long.BYTES + MARKED.size() * Integer.BYTES;
    private static final int MOST_BYTES = MOST_CALLS * (Integer.BYTES + 3 * LONGEST_TEXT);

    /** Native code where it loads, for speed. */
    private static final LZ4CompressorWithLength PACKER =
            new LZ4CompressorWithLength(LZ4Factory.fastestInstance().fastCompressor());

    /** Plain Java, since the database is not trusted. */
    private static final LZ4DecompressorWithLength UNPACKER =
            new LZ4DecompressorWithLength(LZ4Factory.safeInstance().safeDecompressor());

    /** 16 bytes for each call. */
    final byte[] ids;

    /** For each call its time, in microseconds since 1970, and the {@link #hash} of each marked field, or 0 if it has none. */
    final byte[] marks;

    /** Each event's length and its text as it was published, all as one LZ4 block after its own little-endian length. */
    final byte[] events;

    public CallBundle(byte[] ids, byte[] marks, byte[] events) {
        this.ids = ids;
        this.marks = marks;
        this.events = events;
    }

    static CallBundle of(List<EventRow> calls) {
        ByteBuffer ids = ByteBuffer.allocate(calls.size() * ID_BYTES);
        ByteBuffer marks = ByteBuffer.allocate(calls.size() * MARK_BYTES);
        List<byte[]> texts = new ArrayList<>(calls.size());
        int size = 0;
        for (EventRow call : calls) {
            ids.putLong(call.id().getMostSignificantBits()).putLong(call.id().getLeastSignificantBits());
            Instant time = call.time();
            marks.putLong(time.getEpochSecond() * 1_000_000 + time.getNano() / 1000);
            for (EventField field : MARKED) {
                Optional<String> value = call.field(field);
                marks.putInt(value.isPresent() ? hash(field, value.get()) : 0);
            }
            byte[] text = call.text().getBytes(UTF_8);
            texts.add(text);
            size += Integer.BYTES + text.length;
        }
        ByteBuffer events = ByteBuffer.allocate(size);
        texts.forEach(text -> events.putInt(text.length).put(text));
        return new CallBundle(ids.array(), marks.array(), PACKER.compress(events.array()));
    }

    /** Java specifies this hash, so it is the same everywhere. Values can share one: it only rules calls out. */
    public static int hash(EventField field, String value) {
        return 31 * field.name().hashCode() + value.hashCode();
    }

    static List<UUID> idsIn(byte[] ids) {
        List<UUID> all = new ArrayList<>(ids.length / ID_BYTES);
        for (ByteBuffer in = ByteBuffer.wrap(ids); in.remaining() >= ID_BYTES; ) {
            all.add(new UUID(in.getLong(), in.getLong()));
        }
        return all;
    }

    public int size() {
        return Math.min(ids.length / ID_BYTES, marks.length / MARK_BYTES);
    }

    public EventCursor cursor(int call) {
        ByteBuffer id = ByteBuffer.wrap(ids, call * ID_BYTES, ID_BYTES);
        return new EventCursor(
                Instant.EPOCH.plus(ByteBuffer.wrap(marks).getLong(call * MARK_BYTES), ChronoUnit.MICROS),
                new UUID(id.getLong(), id.getLong()));
    }

    public boolean mayMatch(int call, List<EventFilter.Match> matches) {
        for (EventFilter.Match match : matches) {
            int mark = MARKED.indexOf(match.field());
            int at = call * MARK_BYTES + Long.BYTES + mark * Integer.BYTES;
            if (mark >= 0 && ByteBuffer.wrap(marks).getInt(at) != hash(match.field(), match.value())) {
                return false;
            }
        }
        return true;
    }

    /** One of the {@link #texts}. */
    public static String decode(ByteBuffer text) {
        return new String(text.array(), text.arrayOffset() + text.position(), text.remaining(), UTF_8);
    }

    /** Each call's event in UTF-8, or nothing if they are damaged. */
    public Optional<List<ByteBuffer>> texts() {
        try {
            int length = LZ4DecompressorWithLength.getDecompressedLength(events);
            if (length < 0 || length > MOST_BYTES) {
                return Optional.empty();
            }
            ByteBuffer in = ByteBuffer.wrap(UNPACKER.decompress(events));
            List<ByteBuffer> texts = new ArrayList<>();
            while (in.hasRemaining()) {
                int bytes = in.getInt();
                texts.add(in.slice(in.position(), bytes));
                in.position(in.position() + bytes);
            }
            return texts.size() == size() ? Optional.of(texts) : Optional.empty();
        } catch (LZ4Exception | IndexOutOfBoundsException | IllegalArgumentException | BufferUnderflowException e) {
            return Optional.empty();
        }
    }
}
