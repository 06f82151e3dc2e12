/** What the HTTP server and client share: header allow-lists, server-sent events, timers and flushing. */
package dev.keyway.proxy.http;
