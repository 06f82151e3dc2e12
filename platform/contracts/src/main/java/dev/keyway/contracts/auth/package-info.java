/** The auth-server's API: access tokens, sessions, clients, grants and subjects. */
package dev.keyway.contracts.auth;
