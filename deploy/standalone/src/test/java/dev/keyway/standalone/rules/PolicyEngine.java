package dev.keyway.standalone.rules;

import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ScriptedServer;

/** Stands in for a company's AuthZEN server. */
final class PolicyEngine extends ScriptedServer {
    static final String PATH = "/access/v1/evaluation";

    volatile boolean permits;

    PolicyEngine() {
        server.on(
                PATH,
                request -> SampleResponse.json(200, SampleResponse.object().put("decision", permits)));
    }

    String url() {
        return origin() + PATH;
    }
}
