package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/** Steady calls, sign-ins, refreshes and revocations, and a record of all that Keyway has acknowledged. */
final class BackgroundTraffic implements AutoCloseable {
    /** Someone who has signed in and connected. The events are those that must be in the history. */
    static final class Person {
        final ManualMcpClient client;
        final List<String> events = new CopyOnWriteArrayList<>(
                List.of("login.succeeded", "consent.granted", "credential.connected", "token.issued"));
        volatile String account = "";
        volatile boolean revoking;

        Person(ManualMcpClient client) {
            this.client = client;
        }

        boolean isRevoked() {
            return events.contains("grant.revoked");
        }
    }

    /** Those whose tokens and credentials every proxy has. The brief ones' upstream tokens last a few seconds. */
    final List<Person> warm = new ArrayList<>();

    final List<Person> brief = new ArrayList<>();

    /** Those who have come since the list was last emptied. */
    final List<Person> newcomers = new CopyOnWriteArrayList<>();

    final Queue<String> failedWarmCalls = new ConcurrentLinkedQueue<>();
    final Queue<String> otherFailures = new ConcurrentLinkedQueue<>();
    final Queue<String> mixUps = new ConcurrentLinkedQueue<>();

    /** The request ids of the answered calls. */
    final Set<String> answered = ConcurrentHashMap.newKeySet();

    private final String origin;
    private final Map<String, Person> byAccount = new ConcurrentHashMap<>();
    private final ReadWriteLock pause = new ReentrantReadWriteLock(true);
    private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(8);
    private final AtomicInteger turn = new AtomicInteger();

    BackgroundTraffic(String origin) {
        this.origin = origin;
    }

    void start() {
        for (int i = 0; i < 3; i++) {
            warm.add(signIn("notes"));
            brief.add(signIn("brief"));
        }
        warm.forEach(person -> repeat(100, failedWarmCalls, () -> call(person)));
        brief.forEach(person -> repeat(200, otherFailures, () -> call(person)));
        repeat(1000, otherFailures, this::visit);
    }

    Person signIn(String route) {
        return new Person(new ManualMcpClient(origin, route).signIn(TextBrowser.ofSomeone(), "approve"));
    }

    /** Fails unless it is answered. An account must be one person's, and always the same. */
    void call(Person person) {
        TestResponse answer = person.client.whoami();
        String account = answer.status() == 200 ? answer.at("/result/account") : "";
        assertThat(account).as(() -> answer.status() + " " + answer.body()).isNotEmpty();
        answered.add(answer.header("X-Request-Id"));
        if (!person.equals(byAccount.computeIfAbsent(person.client.url() + account, any -> person))
                || !(person.account.isEmpty() || person.account.equals(account))) {
            mixUps.add(person.client.id() + " got " + account);
        }
        person.account = account;
    }

    /** Runs the action while nothing else is under way. */
    void paused(Callable<?> action) throws Exception {
        pause.writeLock().lock();
        try {
            action.call();
        } finally {
            pause.writeLock().unlock();
        }
    }

    private void visit() {
        Person person = signIn("notes");
        newcomers.add(person);
        call(person);
        TestResponse refreshed = person.client.refresh(person.client.refreshToken());
        assertThat(refreshed.status()).as(refreshed::body).isEqualTo(200);
        person.events.add("token.refreshed");
        call(person);
        if (turn.incrementAndGet() % 2 == 0) {
            person.revoking = true;
            assertThat(person.client.revoke(person.client.refreshToken()).status())
                    .isEqualTo(200);
            person.events.add("grant.revoked");
        }
    }

    private void repeat(int millis, Queue<String> failures, Runnable step) {
        var unused = threads.scheduleWithFixedDelay(
                () -> {
                    pause.readLock().lock();
                    try {
                        step.run();
                    } catch (RuntimeException | AssertionError e) {
                        failures.add(e.toString());
                    } finally {
                        pause.readLock().unlock();
                    }
                },
                0,
                millis,
                TimeUnit.MILLISECONDS);
    }

    @Override
    public void close() {
        threads.shutdownNow();
    }
}
