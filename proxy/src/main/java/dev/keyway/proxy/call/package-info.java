/** One MCP call as the pipeline hands it to the relay or the bridge, and how it ends. */
package dev.keyway.proxy.call;
