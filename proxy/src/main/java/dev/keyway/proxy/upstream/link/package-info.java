/** Keyway as the MCP client of one upstream, in each revision and transport. */
package dev.keyway.proxy.upstream.link;
