/** The browser flow in which a person connects an upstream. */
package dev.keyway.connector.connect;
