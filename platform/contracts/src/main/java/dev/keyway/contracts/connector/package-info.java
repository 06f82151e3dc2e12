/** The upstream connector's API: access to an upstream, and the status of credentials. */
package dev.keyway.contracts.connector;
