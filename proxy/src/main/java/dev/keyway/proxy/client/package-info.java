/** HTTP out: the connection pool, TLS, and replies that are read with back-pressure. */
package dev.keyway.proxy.client;
