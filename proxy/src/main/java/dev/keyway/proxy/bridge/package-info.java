/** Serves a call as an MCP server itself, where the client and the upstream speak different revisions, and on aggregates. */
package dev.keyway.proxy.bridge;
