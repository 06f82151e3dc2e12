/** Credentials: their tokens in the vault, and their state in the database. */
package dev.keyway.connector.credential;
