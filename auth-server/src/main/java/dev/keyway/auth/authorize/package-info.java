/** The authorization endpoint, and the requests that wait for consent. */
package dev.keyway.auth.authorize;
