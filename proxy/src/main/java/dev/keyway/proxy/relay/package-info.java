/** Passes a call's bytes to an upstream that speaks the client's revision, and the reply back. */
package dev.keyway.proxy.relay;
