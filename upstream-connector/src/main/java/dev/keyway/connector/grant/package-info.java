/** The OAuth grants with which Keyway obtains an upstream credential: one {@code OutboundGrant} class for each, and their stored state. */
package dev.keyway.connector.grant;
