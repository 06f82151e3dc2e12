package dev.keyway.proxy.bridge;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.link.Link;
import dev.keyway.proxy.link.Profile;
import io.micronaut.core.annotation.Nullable;
import java.time.Clock;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import reactor.core.publisher.Flux;

/** What this replica holds for one client on one bridged or aggregate route. All of it can be made again, empty, from what the client sends. */
public final class Conversation {
    final Profile profile;
    final Questions questions = new Questions();
    final Feed feed = new Feed();

    /** As an older client has set it. */
    volatile @Nullable String logLevel;

    private final Map<String, Member> members = new ConcurrentHashMap<>();

    /** An older client's requests under way, by id. */
    private final Map<String, Errand> errands = new ConcurrentHashMap<>();

    private final Function<Connection, Member> joining;
    private final AtomicInteger busy = new AtomicInteger();
    private final Clock clock;
    private volatile Instant usedAt;
    private volatile ActiveToken token;
    private volatile boolean closed;

    Conversation(ActiveToken token, Profile profile, Function<Connection, Member> joining, Clock clock) {
        this.profile = profile;
        this.token = token;
        this.joining = joining;
        this.clock = clock;
        this.usedAt = clock.instant();
    }

    /** A connection that now leads elsewhere starts afresh. */
    Member member(Connection connection) {
        Member member = members.computeIfAbsent(connection.name(), name -> joining.apply(connection));
        if (member.isFor(connection)) {
            if (closed) {
                member.close();
            }
            return member;
        }
        members.remove(connection.name(), member);
        member.close();
        return member(connection);
    }

    /** Lets go of the upstreams whose connections are gone, or lead elsewhere now. */
    void keepOnly(Function<String, Optional<Connection>> catalog) {
        members.forEach((name, member) -> {
            if (catalog.apply(name).filter(member::isFor).isEmpty() && members.remove(name, member)) {
                member.close();
            }
        });
    }

    void eachLink(Consumer<Link> action) {
        members.values().forEach(member -> member.link().ifPresent(action));
    }

    /** The conversation is not let go while the work lasts. */
    <T> Flux<T> during(Flux<T> work) {
        return work.doOnSubscribe(any -> busy.incrementAndGet()).doFinally(any -> rest());
    }

    void began(String id, Errand errand) {
        busy.incrementAndGet();
        errands.put(id, errand);
    }

    void ended(String id, Errand errand) {
        errands.remove(id, errand);
        rest();
    }

    void cancel(String id) {
        Optional.ofNullable(errands.get(id)).ifPresent(Errand::stop);
    }

    /** That of the latest request. */
    ActiveToken token() {
        return token;
    }

    void usedBy(ActiveToken latest) {
        token = latest;
        usedAt = clock.instant();
    }

    Instant idleSince() {
        return busy.get() > 0 ? Instant.MAX : usedAt;
    }

    void close() {
        closed = true;
        feed.close();
        errands.values().forEach(Errand::stop);
        members.values().forEach(Member::close);
    }

    private void rest() {
        usedAt = clock.instant();
        busy.decrementAndGet();
    }
}
