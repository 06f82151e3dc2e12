package dev.keyway.proxy.server;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.http.OrderedLoopExecutor;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.MutableHttpResponse;
import java.time.Duration;
import java.util.function.Function;
import java.util.function.Predicate;
import org.reactivestreams.Subscriber;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.core.publisher.Operators;

/** Lets the first of some messages decide whether a response is that one alone, or a stream of them all. */
public final class JsonOrStreamResponse<T> implements CoreSubscriber<T> {
    /** The two forms of a response. The first is for a message that is known to be the last. */
    public record Forms<T>(
            Predicate<T> isLast,
            Function<T, MutableHttpResponse<?>> alone,
            Function<Flux<T>, MutableHttpResponse<?>> stream) {}

    private final ResponseWriter writer;
    private final OrderedLoopExecutor onLoop;
    private final Forms<T> forms;
    private final Duration firstMessageTimeout;

    // These belong to the event loop.
    private @Nullable MonoSink<MutableHttpResponse<?>> caller;
    private @Nullable Subscription source;
    private @Nullable Subscriber<? super T> reader;
    private @Nullable T buffered;
    private @Nullable Throwable failure;
    private long demand;
    private boolean requested = true;
    private boolean ended;
    private boolean cancelled;

    private JsonOrStreamResponse(
            InboundExchange inbound,
            Forms<T> forms,
            Duration firstMessageTimeout,
            MonoSink<MutableHttpResponse<?>> caller) {
        this.writer = inbound.request().connection.writer;
        this.onLoop = new OrderedLoopExecutor(writer.channel.eventLoop());
        this.forms = forms;
        this.firstMessageTimeout = firstMessageTimeout;
        this.caller = caller;
    }

    /** If no message comes within the timeout, the stream begins anyway, so that it can be kept alive. It fails if they do before that. */
    public static <T> Mono<MutableHttpResponse<?>> of(
            InboundExchange inbound, Flux<T> messages, Duration firstMessageTimeout, Forms<T> forms) {
        return Mono.create(caller -> {
            JsonOrStreamResponse<T> subscriber =
                    new JsonOrStreamResponse<>(inbound, forms, firstMessageTimeout, caller);
            caller.onCancel(() -> subscriber.onLoop.execute(subscriber::giveUp));
            messages.subscribe(subscriber);
        });
    }

    @Override
    public void onSubscribe(Subscription subscription) {
        onLoop.execute(() -> {
            source = subscription;
            if (cancelled) {
                subscription.cancel();
            } else {
                writer.unlessAnsweredIn(firstMessageTimeout, this::advance);
                subscription.request(1);
            }
        });
    }

    @Override
    public void onNext(T message) {
        onLoop.execute(() -> {
            requested = false;
            buffered = message;
            advance();
        });
    }

    @Override
    public void onError(Throwable thrown) {
        onLoop.execute(() -> {
            failure = thrown;
            ended = true;
            advance();
        });
    }

    @Override
    public void onComplete() {
        onLoop.execute(() -> {
            ended = true;
            advance();
        });
    }

    private void advance() {
        MonoSink<MutableHttpResponse<?>> waiting = caller;
        caller = null;
        if (waiting == null) {
            drain();
        } else if (failure != null) {
            waiting.error(failure);
        } else {
            MutableHttpResponse<?> response;
            try {
                response = response();
            } catch (RuntimeException thrown) {
                cancel();
                waiting.error(thrown);
                return;
            }
            waiting.success(response);
        }
    }

    private MutableHttpResponse<?> response() {
        T first = buffered;
        if (first == null || !forms.isLast().test(first)) {
            return forms.stream().apply(all());
        }
        cancel();
        return forms.alone().apply(first);
    }

    private Flux<T> all() {
        return Flux.from(subscriber -> subscriber.onSubscribe(new Subscription() {
            @Override
            public void request(long more) {
                onLoop.execute(() -> {
                    reader = cancelled ? null : subscriber;
                    demand = Operators.addCap(demand, more);
                    drain();
                });
            }

            @Override
            public void cancel() {
                onLoop.execute(JsonOrStreamResponse.this::cancel);
            }
        }));
    }

    /** The reader may ask for more from within a message, so the state is settled before each call to it. */
    private void drain() {
        Subscriber<? super T> current = reader;
        T next = buffered;
        if (current == null) {
            return;
        }
        if (next != null && demand > 0) {
            buffered = null;
            demand--;
            current.onNext(next);
            drain();
        } else if (next == null && ended) {
            cancel();
            if (failure == null) {
                current.onComplete();
            } else {
                current.onError(failure);
            }
        } else if (next == null && demand > 0 && !requested) {
            requested = true;
            requireNonNull(source).request(1);
        }
    }

    /** Once there is a response, only its reader cancels. */
    private void giveUp() {
        if (caller != null) {
            cancel();
        }
    }

    private void cancel() {
        cancelled = true;
        caller = null;
        reader = null;
        if (source != null && !ended) {
            source.cancel();
        }
    }
}
