/** JSON-RPC and MCP messages: the scanner, and an editor that keeps the bytes that it does not change. */
package dev.keyway.proxy.jsonrpc;
