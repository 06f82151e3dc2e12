/** Sends requests to upstreams with their credentials, and detects their protocol. */
package dev.keyway.proxy.upstream;
