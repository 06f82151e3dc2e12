/** HTTP calls to an upstream's OAuth provider, and what they return. */
package dev.keyway.connector.provider;
