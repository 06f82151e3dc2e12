package dev.keyway.proxy.upstream.link;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.core.annotation.Nullable;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Finds out whom each message of one upstream session is for: a request under way, or those who listen. */
final class SessionMessageRouter {
    /** A request under way. Upstream it has the number as its id and progress token, since clients' own may collide. */
    record Pending(long number, JsonSlice request, BoundedMessageQueue mailbox, AtomicInteger questions) {
        JsonSlice asSent() {
            return JsonRpc.editMeta(
                    request.with("id", JsonSlice.of(number)),
                    meta -> meta.edit(TOKEN, token -> token.isPresent() ? JsonSlice.of(number) : token));
        }
    }

    record Listener(SubscriptionFilter interest, BoundedMessageQueue mailbox) {}

    private static final String TOKEN = "progressToken";

    private final ConcurrentNavigableMap<Long, Pending> calls = new ConcurrentSkipListMap<>();
    private final List<Listener> listeners = new CopyOnWriteArrayList<>();
    private final UnfinishedCalls unfinished = new UnfinishedCalls();
    private final AtomicLong numbers = new AtomicLong();
    private final Supplier<BoundedMessageQueue> mailboxes;
    private final Consumer<JsonSlice> responses;
    private volatile boolean declinedBesideAbandoned;

    /** Responses to the upstream's own requests go to the consumer. */
    SessionMessageRouter(Supplier<BoundedMessageQueue> mailboxes, Consumer<JsonSlice> responses) {
        this.mailboxes = mailboxes;
        this.responses = responses;
    }

    Pending begin(UpstreamRequest upstreamRequest) {
        Pending call =
                new Pending(numbers.incrementAndGet(), upstreamRequest.message(), mailboxes.get(), new AtomicInteger());

        calls.put(call.number(), call);
        return call;
    }

    /** The call's target, which also notes when the call is about to be written. Only then can the upstream be running it. */
    UpstreamTarget targetOf(Pending call, UpstreamRequest upstreamRequest) {
        return upstreamRequest.target().withSendCheck(() -> {
            unfinished.began(call.number(), upstreamRequest);
            if (!calls.containsKey(call.number())) {
                unfinished.ended(call.number());
            }
            return AccessCheck.PASSED;
        });
    }

    /** Whether an abandoned call may be what has stopped an answer, and no call is under way. Only a new session ends that. */
    boolean isStuck() {
        return declinedBesideAbandoned && calls.isEmpty();
    }

    /** The upstream has turned it away unread. */
    void refused(Pending call) {
        unfinished.answered(call.number());
    }

    void end(Pending call) {
        calls.remove(call.number());
        unfinished.ended(call.number());
        call.mailbox().close();
    }

    Listener listen(SubscriptionFilter interest) {
        Listener listener = new Listener(interest, mailboxes.get());
        listeners.add(listener);
        return listener;
    }

    /** Returns those of its resources that nobody wants any more. */
    List<String> leave(Listener listener) {
        listeners.remove(listener);
        listener.mailbox().close();
        return listener.interest().uris().stream()
                .filter(uri -> listeners.stream()
                        .noneMatch(other -> other.interest().uris().contains(uri)))
                .toList();
    }

    void fail(Throwable why, boolean callsToo) {
        listeners.forEach(listener -> listener.mailbox().fail(why));
        if (callsToo) {
            calls.values().forEach(call -> call.mailbox().fail(why));
        }
    }

    /** Delivers the message. If it came in a request's own reply and is for that request, it is returned instead. */
    Optional<UpstreamMessage> route(JsonSlice message, @Nullable Pending own) {
        JsonSlice id = message.get("id");
        String method = JsonRpc.method(message);
        if (JsonRpc.isResponse(message)) {
            unfinished.answered(numberIn(id)); // also of a call that was abandoned
            return Optional.ofNullable(id.isPresent() && !id.isNull() ? numbered(id) : own)
                    .flatMap(call -> {
                        unfinished.answered(call.number());
                        return give(
                                UpstreamMessage.of(
                                        message.with("id", call.request().get("id"))),
                                call,
                                own);
                    });
        }
        if (method.equals("notifications/progress")) {
            return Optional.ofNullable(numbered(JsonRpc.params(message).get(TOKEN)))
                    .flatMap(call -> give(
                            UpstreamMessage.of(JsonRpc.editParams(
                                    message,
                                    params -> params.with(
                                            TOKEN,
                                            JsonRpc.params(call.request())
                                                    .get(JsonRpc.META)
                                                    .get(TOKEN)))),
                            call,
                            own));
        }
        UpstreamMessage received = id.isPresent()
                ? new UpstreamMessage(message, response -> responses.accept(response.with("id", id)))
                : UpstreamMessage.of(message);
        if (method.equals("ping")) {
            received.answer().accept(JsonRpc.result(id, JsonSlice.OBJECT));
            return Optional.empty();
        }
        if (received.isRequest()) {
            received = answeredOnlyIfAllowed(received, own);
        }
        return deliver(received, own);
    }

    /** If a rule stops the question's own call, that call fails with the rule's refusal. */
    private UpstreamMessage answeredOnlyIfAllowed(UpstreamMessage question, @Nullable Pending own) {
        return new UpstreamMessage(question.message(), response -> {
            var unused = (own == null ? unfinished.checkAll() : unfinished.check(own.number()))
                    .whenComplete((passed, refusal) -> {
                        if (refusal == null) {
                            question.answer().accept(response);
                            return;
                        }
                        if (own != null) {
                            ExceptionCauses.find(refusal, RuleRefusal.class).ifPresent(own.mailbox()::fail);
                        } else if (unfinished.hasAbandoned()) {
                            declinedBesideAbandoned = true;
                        }
                        question.decline();
                    });
        });
    }

    private Optional<UpstreamMessage> deliver(UpstreamMessage received, @Nullable Pending own) {
        JsonSlice message = received.message();
        String method = JsonRpc.method(message);
        List<Listener> interested = listeners.stream()
                .filter(listener -> listener.interest().covers(message))
                .toList();
        boolean aboutNoRequest =
                method.equals(McpProtocol.UPDATED) || SubscriptionFilter.LIST_CHANGES.containsKey(method);
        Pending call = aboutNoRequest && !interested.isEmpty() ? null : own != null ? own : likeliest();
        if (call != null) {
            return give(received.isRequest() ? counted(received, call) : received, call, own);
        }
        if (interested.isEmpty()) {
            received.decline();
        }
        interested.stream()
                .limit(received.isRequest() ? 1 : interested.size())
                .forEach(listener -> listener.mailbox().put(received));
        return Optional.empty();
    }

    private static UpstreamMessage counted(UpstreamMessage question, Pending call) {
        call.questions().incrementAndGet();
        return new UpstreamMessage(
                question.message(),
                question.answer().andThen(any -> call.questions().decrementAndGet()));
    }

    /** A shared stream does not say which call a question belongs to. All are one client's, so the newest with the fewest open serves. */
    private @Nullable Pending likeliest() {
        return calls.descendingMap().values().stream()
                .filter(call -> McpProtocol.TAKE_INPUT.contains(JsonRpc.method(call.request())))
                .min(Comparator.comparingInt(call -> call.questions().get()))
                .orElse(null);
    }

    private @Nullable Pending numbered(JsonSlice id) {
        return calls.get(numberIn(id));
    }

    /** No call has the number zero. */
    private static long numberIn(JsonSlice id) {
        String text = id.textOrJson();
        return text.matches("\\d{1,18}") ? Long.parseLong(text) : 0;
    }

    private static Optional<UpstreamMessage> give(UpstreamMessage received, Pending call, @Nullable Pending own) {
        if (own != null && own.number() == call.number()) {
            return Optional.of(received);
        }
        call.mailbox().put(received);
        return Optional.empty();
    }
}
