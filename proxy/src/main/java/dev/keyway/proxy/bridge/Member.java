package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.link.Ask;
import dev.keyway.proxy.link.Heard;
import dev.keyway.proxy.link.Interest;
import dev.keyway.proxy.link.Link;
import dev.keyway.proxy.link.Links;
import dev.keyway.proxy.link.Profile;
import dev.keyway.proxy.policy.ReplyFilter;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Bodies;
import dev.keyway.proxy.upstream.Dialect;
import dev.keyway.proxy.upstream.Permits;
import dev.keyway.proxy.upstream.Target;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** One upstream within a conversation. All that it gives has passed the subject's view. */
final class Member {
    private static final int MOST_PAGES = 200;
    private static final long MOST_LISTED_BYTES = 16 << 20;

    private record Linked(Dialect dialect, Link link) {}

    private final Connection first;
    private final Profile client;
    private final Links links;
    private final Permits permits;
    private final ReplyFilter filter;
    private final ParameterHeaders parameters = new ParameterHeaders();

    private final AtomicReference<Linked> linked = new AtomicReference<>();
    private volatile boolean closed;

    Member(Connection first, Profile client, Links links, Permits permits, ReplyFilter filter) {
        this.first = first;
        this.client = client;
        this.links = links;
        this.permits = permits;
        this.filter = filter;
    }

    boolean isFor(Connection now) {
        return now.target().equals(first.target()) && now.mode() == first.mode();
    }

    Optional<Link> link() {
        return Optional.ofNullable(linked.get()).map(Linked::link);
    }

    Mono<Raw> greeting(Target target) {
        return Mono.defer(() -> linked(target))
                .flatMap(current -> current.link().greeting(target))
                .timeout(
                        target.timeout(),
                        Mono.error(() -> RpcFault.timeout(target.connection(), RpcFault.Stage.HANDSHAKE)),
                        target.loop())
                .onErrorMap(thrown -> Bodies.fault(target, thrown));
    }

    Flux<Heard> request(View view, Ask ask) {
        Target target = ask.target();
        return Flux.using(
                () -> permits.take(target.connection(), target.subject(), 1),
                permit -> Eager.thenMany(linked(target), current -> send(view, current, ask)),
                Runnable::run);
    }

    Flux<Heard> listen(View view, Target target, Interest interest) {
        return shown(
                view,
                target,
                Mono.defer(() -> linked(target))
                        .flatMapMany(current -> current.link().listen(target, interest)));
    }

    /** The items of every page. An upstream without this kind of list has none. */
    Mono<List<Raw>> listAll(View view, Target target, Kind kind) {
        Function<Raw, Mono<Raw>> page =
                cursor -> Heard.response(request(view, Ask.own(target, kind.method, Raw.OBJECT.with("cursor", cursor))))
                        .map(response -> {
                            if (response.has("error") && Rpc.errorCode(response) != RpcFault.METHOD_NOT_FOUND) {
                                throw target.fault(
                                        RpcFault.Stage.REPLY,
                                        "upstream_error",
                                        "It refused " + kind.method + ": " + Rpc.errorText(response));
                            }
                            if (response.has("result")
                                    && !response.get("result").get(kind.list).isArray()) {
                                throw new Raw.Malformed("not the list that was asked for");
                            }
                            return response.get("result");
                        });
        AtomicInteger pages = new AtomicInteger();
        AtomicLong bytes = new AtomicLong();
        return page.apply(Raw.ABSENT)
                .expand(result -> {
                    if (bytes.addAndGet(result.size()) > MOST_LISTED_BYTES || pages.incrementAndGet() > MOST_PAGES) {
                        throw target.fault(
                                RpcFault.Stage.REPLY,
                                "upstream_too_large",
                                "Its list goes on past " + MOST_PAGES + " pages or " + MOST_LISTED_BYTES + " bytes.");
                    }
                    String cursor = result.get("nextCursor").text();
                    return cursor == null || cursor.isEmpty() ? Mono.empty() : page.apply(Raw.of(cursor));
                })
                .flatMapIterable(result -> result.get(kind.list).items())
                .collectList()
                .onErrorMap(thrown -> Bodies.fault(target, thrown));
    }

    void close() {
        closed = true;
        link().ifPresent(Link::close);
    }

    private Mono<Linked> linked(Target target) {
        return Eager.then(links.dialect(target), dialect -> {
            Linked old = linked.get();
            if (old != null && (old.dialect() == dialect || (old.dialect().isStateless() && dialect.isStateless()))) {
                return Mono.just(old);
            }
            if (linked.compareAndSet(old, new Linked(dialect, links.open(dialect, client))) && old != null) {
                old.link().close();
            }
            if (closed) {
                close();
            }
            return Mono.just(requireNonNull(linked.get()));
        });
    }

    /** Whoever ends 2026-07-28 checks its parameter headers, and whoever begins it makes them. */
    private Flux<Heard> send(View view, Linked to, Ask ask) {
        Target target = ask.target();
        if (!Rpc.method(ask.message()).equals(Mcp.CALL)
                || client.isStateless() == to.dialect().isStateless()) {
            return shown(view, target, to.link().request(ask));
        }
        if (client.isStateless()) {
            parameters.check(ask);
            return shown(view, target, to.link().request(ask));
        }
        Supplier<Flux<Heard>> attempt = () -> to.link().request(parameters.add(ask));
        // A call that is refused for its headers has not run. The list says which ones the tool needs now.
        return attempt.get()
                .concatMap(heard -> target.reading(() -> Rpc.errorCode(heard.message())) == RpcFault.HEADER_MISMATCH
                        ? shown(view, target, listAll(view, target, Kind.TOOL).thenMany(Flux.defer(attempt)))
                        : shown(view, target, heard));
    }

    private Flux<Heard> shown(View view, Target target, Flux<Heard> all) {
        return all.concatMap(heard -> shown(view, target, heard));
    }

    private Mono<Heard> shown(View view, Target target, Heard heard) {
        return Eager.explained(
                () -> {
                    heard.message().get("result").get(Kind.TOOL.list).items().forEach(parameters::learn);
                    return Eager.then(
                            filter.apply(view, target, heard.message()), message -> translated(heard, message));
                },
                thrown -> Bodies.fault(target, thrown));
    }

    private Mono<Heard> translated(Heard heard, Raw filtered) {
        Raw message = client.isStateless() ? filtered : Translation.forOlderClient(filtered);
        return filtered.isPresent() ? Mono.just(heard.with(Translation.withoutTasks(message))) : Mono.empty();
    }
}
