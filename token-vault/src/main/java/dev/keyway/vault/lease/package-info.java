/** Leases that let one replica at a time refresh a secret. */
package dev.keyway.vault.lease;
