/** Encrypted, versioned secrets. */
package dev.keyway.vault.secret;
