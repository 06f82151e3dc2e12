/** Hands a call to the proxy replica that holds its session. */
package dev.keyway.proxy.replica;
