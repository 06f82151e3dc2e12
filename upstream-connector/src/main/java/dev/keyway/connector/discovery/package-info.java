/** Finds an upstream's authorization server from its metadata. */
package dev.keyway.connector.discovery;
