/** Signing in at the identity provider, and signing out. */
package dev.keyway.auth.login;
