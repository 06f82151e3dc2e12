package dev.keyway.testkit;

import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleRequest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** A loopback server that remembers what it was asked, and whose answers a test can replace. */
public abstract class ScriptedServer implements AutoCloseable {
    protected final LoopbackServer server = new LoopbackServer(0);

    private final List<SampleRequest> requests = Collections.synchronizedList(new ArrayList<>());
    private final Map<String, LoopbackServer.Handler> originals = new ConcurrentHashMap<>();

    protected ScriptedServer() {
        server.observe(requests::add);
    }

    public String origin() {
        return server.url();
    }

    public List<SampleRequest> requests(String path) {
        return List.copyOf(requests).stream()
                .filter(request -> request.uri().getPath().equals(path))
                .toList();
    }

    public SampleRequest last(String path) {
        List<SampleRequest> all = requests(path);
        return all.get(all.size() - 1);
    }

    /** What answers at the path when no script does. */
    public LoopbackServer.Handler original(String path) {
        return originals.computeIfAbsent(path, server::handler);
    }

    public void script(String path, LoopbackServer.Handler handler) {
        var unused = original(path);
        server.on(path, handler);
    }

    /** Scripts the next so many answers only. */
    public void script(String path, int times, LoopbackServer.Handler handler) {
        AtomicInteger left = new AtomicInteger(times);
        script(path, request -> (left.getAndDecrement() > 0 ? handler : original(path)).handle(request));
    }

    /** Drops the scripts and the remembered requests. */
    public void reset() {
        originals.forEach(server::on);
        requests.clear();
    }

    @Override
    public void close() {
        server.close();
    }
}
