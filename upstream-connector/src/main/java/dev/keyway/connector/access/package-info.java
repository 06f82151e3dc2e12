/** Decides which credential the proxy sends to an upstream, or who must connect first. */
package dev.keyway.connector.access;
