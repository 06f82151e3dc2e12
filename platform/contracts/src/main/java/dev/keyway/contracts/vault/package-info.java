/** The token vault's API: secrets, leases and data keys. */
package dev.keyway.contracts.vault;
