package dev.keyway.standalone.support;

import dev.keyway.testkit.ScriptedMcp;

/** The ways that a call can take through the proxy. */
public enum CallPath {
    RELAY_WITH_A_SESSION(McpTestClient.Era.OLDER, ScriptedMcp.Era.OLDER, false),
    STATELESS_RELAY(McpTestClient.Era.STATELESS, ScriptedMcp.Era.STATELESS, false),
    BRIDGE_TO_A_NEWER_UPSTREAM(McpTestClient.Era.OLDER, ScriptedMcp.Era.STATELESS, false),
    BRIDGE_TO_AN_OLDER_UPSTREAM(McpTestClient.Era.STATELESS, ScriptedMcp.Era.OLDER, false),
    BRIDGE_TO_SSE(McpTestClient.Era.OLDER, ScriptedMcp.Era.SSE, false),
    BRIDGED_AGGREGATE(McpTestClient.Era.OLDER, ScriptedMcp.Era.OLDER, true),
    RELAYED_AGGREGATE(McpTestClient.Era.STATELESS, ScriptedMcp.Era.STATELESS, true);

    public final McpTestClient.Era client;
    public final ScriptedMcp.Era upstream;
    public final boolean aggregate;

    CallPath(McpTestClient.Era client, ScriptedMcp.Era upstream, boolean aggregate) {
        this.client = client;
        this.upstream = upstream;
        this.aggregate = aggregate;
    }
}
