package dev.keyway.testkit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;

/** An MCP endpoint that answers every request with the account that called. Its path /open needs no token. */
public final class ScriptedUpstream extends ScriptedServer {
    public static final String METADATA = "/.well-known/oauth-protected-resource/mcp";

    private final ScriptedProvider provider;

    public ScriptedUpstream(ScriptedProvider provider) {
        this.provider = provider;
        server.on(METADATA, request -> SampleResponse.json(200, metadata()));
        server.on("/open", request -> answer(request, "nobody"));
        server.on(
                "/mcp",
                request -> provider.account(request.bearer())
                        .map(account -> answer(request, account))
                        .orElseGet(this::challenge));
    }

    public String url() {
        return origin() + "/mcp";
    }

    public ObjectNode metadata() {
        ObjectNode metadata = SampleResponse.object().put("resource", url());
        metadata.putArray("authorization_servers").add(provider.origin());
        metadata.putArray("scopes_supported").add("notes:read").add("notes:write");
        return metadata;
    }

    public SampleResponse challenge() {
        return SampleResponse.empty(401)
                .with("WWW-Authenticate", "Bearer resource_metadata=\"" + origin() + METADATA + "\"");
    }

    private static SampleResponse answer(SampleRequest request, String account) {
        ObjectNode answer = SampleResponse.object()
                .put("jsonrpc", "2.0")
                .set("id", request.json().get("id"));
        answer.putObject("result").put("account", account);
        return SampleResponse.json(200, answer);
    }
}
