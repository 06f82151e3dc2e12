package dev.keyway.admin.portal;

import java.util.List;

/** What to paste into one client to reach a route. */
public record ClientSetupSnippet(String client, String where, String text) {
    /** A slug and an origin hold nothing that JSON or a shell would have to escape. */
    public static List<ClientSetupSnippet> of(String origin, String slug) {
        String url = origin + "/mcp/" + slug;
        return List.of(
                new ClientSetupSnippet(
                        "Claude Code",
                        "Run this, then /mcp to sign in.",
                        "claude mcp add --transport http " + slug + " " + url),
                new ClientSetupSnippet(
                        "Claude Desktop, ChatGPT",
                        "Add a custom connector with this URL. It must be public https.",
                        url),
                new ClientSetupSnippet(
                        "Cursor", "In mcp.json.", "{\"mcpServers\": {\"" + slug + "\": {\"url\": \"" + url + "\"}}}"),
                new ClientSetupSnippet(
                        "VS Code",
                        "In .vscode/mcp.json.",
                        "{\"servers\": {\"" + slug + "\": {\"type\": \"http\", \"url\": \"" + url + "\"}}}"),
                new ClientSetupSnippet("A stdio client", "As the server's command.", "npx mcp-remote " + url));
    }
}
