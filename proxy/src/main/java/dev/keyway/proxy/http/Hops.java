package dev.keyway.proxy.http;

import io.micronaut.http.netty.channel.EventLoopGroupRegistry;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import jakarta.inject.Singleton;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import reactor.core.publisher.Mono;

/** Sends requests on. Each event loop has its own idle connections, so a call that is made on one stays on it and takes no lock. */
@Singleton
public final class Hops {
    private record Lane(EventLoop loop, Map<Dialer.Destination, Deque<UpstreamConnection>> idle) {}

    /** The names that were seen last, by their hash. Threads may overwrite each other's, which only costs a miss. */
    private static final String[] NAMES = new String[1024];

    private final List<Lane> lanes = new ArrayList<>();
    private final Dialer dialer;

    Hops(EventLoopGroupRegistry loops, Dialer dialer) {
        this.dialer = dialer;
        loops.getDefaultEventLoopGroup().forEach(loop -> lanes.add(new Lane((EventLoop) loop, new HashMap<>())));
    }

    /** Gives the reply when its head is there. Cancelling before then hangs up. */
    public Mono<Reply> send(Hop hop) {
        return Mono.create(sink -> {
            Lane lane = lane();
            Reply reply = new Reply(lane.loop(), sink);
            sink.onCancel(reply::giveUp);
            reply.onLoop(() -> send(lane, hop, reply));
        });
    }

    /** Copies the headers whose lower-case names pass. */
    public static void copy(HttpHeaders from, HttpHeaders to, Predicate<String> passes) {
        for (Iterator<Map.Entry<CharSequence, CharSequence>> all = from.iteratorCharSequence(); all.hasNext(); ) {
            Map.Entry<CharSequence, CharSequence> header = all.next();
            if (passes.test(lowerCase(header.getKey()))) {
                to.add(header.getKey(), header.getValue());
            }
        }
    }

    /** Whether a reply's header, named in lower case, means something beyond the connection that it came on. */
    public static boolean isEndToEnd(String header) {
        return switch (header) {
            case "connection",
                    "keep-alive",
                    "transfer-encoding",
                    "content-length",
                    "date",
                    "x-request-id",
                    "x-content-type-options" -> false;
            default -> true;
        };
    }

    private static String lowerCase(CharSequence name) {
        // The hash's low bits say little about a name, so its high ones are taken, after a mixing.
        int slot = (AsciiString.hashCode(name) * 0x9E3779B9) >>> 22;
        String known = NAMES[slot];
        if (known == null || !AsciiString.contentEqualsIgnoreCase(name, known)) {
            known = name.toString().toLowerCase(Locale.ROOT);
            NAMES[slot] = known;
        }
        return known;
    }

    private void send(Lane lane, Hop hop, Reply reply) {
        Dialer.Destination destination = hop.destination();
        Deque<UpstreamConnection> idle = lane.idle().computeIfAbsent(destination, any -> new ArrayDeque<>());
        // The newest is the least likely to have been closed at the other end, and lets spare ones expire.
        UpstreamConnection known = idle.pollLast();
        if (known != null) {
            known.send(hop, reply);
            return;
        }
        dialer.dial(lane.loop(), destination)
                .subscribe(
                        channel -> reply.onLoop(() ->
                                new UpstreamConnection(channel, idle, destination.service() != null).send(hop, reply)),
                        failure -> reply.onLoop(() -> reply.fail(failure)));
    }

    private Lane lane() {
        for (Lane lane : lanes) {
            if (lane.loop().inEventLoop()) {
                return lane;
            }
        }
        return lanes.get(ThreadLocalRandom.current().nextInt(lanes.size()));
    }
}
