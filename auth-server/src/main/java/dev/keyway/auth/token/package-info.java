/** The token and revocation endpoints, with one class for each grant type. */
package dev.keyway.auth.token;
