/** Reads and writes records in the token vault, and refreshes them under a lease. */
package dev.keyway.runtime.vault;
