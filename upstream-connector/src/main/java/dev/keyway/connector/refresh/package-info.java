/** Renews a credential, once across all replicas. */
package dev.keyway.connector.refresh;
