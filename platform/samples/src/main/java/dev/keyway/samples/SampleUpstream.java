package dev.keyway.samples;

import java.util.List;
import java.util.Map;

/** A stateless MCP server with two tools, which takes only its provider's access tokens. */
public final class SampleUpstream {
    private static final String METADATA = "/.well-known/oauth-protected-resource/mcp";

    private final String origin;
    private final SampleProvider provider;

    public SampleUpstream(LoopbackServer server, SampleProvider provider) {
        this.origin = server.url();
        this.provider = provider;
        server.on("/mcp", this::serve);
        server.on(METADATA, request -> SampleResponse.json(200, """
                {"resource": "%s", "authorization_servers": ["%s"], "scopes_supported": ["sample:use"]}""".formatted(url(), provider.issuer())));
    }

    public String url() {
        return origin + "/mcp";
    }

    private SampleResponse serve(SampleRequest request) {
        return provider.account(request.bearer(), url())
                .map(account -> SampleMcpProtocol.answer(request, "keyway-sample", tools(account)))
                .orElseGet(() -> SampleResponse.empty(401)
                        .with("WWW-Authenticate", "Bearer resource_metadata=\"" + origin + METADATA + "\""));
    }

    private static List<SampleTool> tools(String account) {
        return List.of(
                new SampleTool(
                        "whoami",
                        "Says which account of the sample upstream is calling.",
                        Map.of(),
                        arguments -> SampleTool.Result.ok("You are " + account + " at the sample upstream.")),
                new SampleTool(
                        "echo",
                        "Returns the text that it is given.",
                        Map.of("text", "string"),
                        arguments -> SampleTool.Result.ok(arguments.path("text").asText())));
    }
}
