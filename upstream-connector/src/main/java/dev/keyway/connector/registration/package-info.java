/** Picks or registers Keyway's OAuth client at a provider. */
package dev.keyway.connector.registration;
