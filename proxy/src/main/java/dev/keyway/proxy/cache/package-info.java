/** Caches of what other services own: access tokens, upstream credentials and tool pins. */
package dev.keyway.proxy.cache;
