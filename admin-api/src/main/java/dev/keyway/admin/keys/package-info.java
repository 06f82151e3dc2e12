/** The API for the vault's data keys. */
package dev.keyway.admin.keys;
