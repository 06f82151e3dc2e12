/** The way of every MCP call: authenticate, parse, filter, then relay or bridge. */
package dev.keyway.proxy.pipeline;
