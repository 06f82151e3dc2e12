/** The OAuth grants with which Keyway obtains an upstream credential. */
package dev.keyway.connector.grant;
