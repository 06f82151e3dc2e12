/** HTTP in: client connections, their limits, and responses that stream. */
package dev.keyway.proxy.server;
