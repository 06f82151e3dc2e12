/** MCP clients as they are stored, and the parser of their metadata. */
package dev.keyway.auth.client;
