/** Data keys, the root key that encrypts them, and their rotation. */
package dev.keyway.vault.key;
